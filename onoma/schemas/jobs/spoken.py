"""The options of `onoma spoken`, `onoma ontology` and `onoma train spoken`."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from onoma.schemas.errors import InputError
from onoma.schemas.options import (
    JobOptions,
    Table,
    TrainOptions,
    argument,
    column_option,
    method_option,
    option,
    top_option,
)

MAX_SNIPPETS, MAX_DEPTH, MAX_CHILDREN = 200, 10, 100
CORPUS_HELP = "A table with Chinese texts in the column 'text', or a folder of .txt files."


@dataclass(frozen=True)
class SearchOptions(JobOptions):
    """What the jobs that search a corpus or the Web take."""

    corpus: Table | None = option(None, CORPUS_HELP, "TEXTS", reads=True)
    text: str | None = column_option("text")
    search_url: str | None = option(None, "Search the Web through this SearXNG server, instead of a corpus.", "URL")
    search_rate: float = option(
        1.0, "The most requests a second to that server.", "N", minimum=0.01, shapes_results=False
    )
    snippets: int = option(20, "How many results of each search to read.", "N", minimum=1, maximum=MAX_SNIPPETS)
    method: str = method_option("paper")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.search_url is not None:
            _check_url(self.search_url)
            if self.corpus is not None:
                raise InputError("--search-url takes the place of --corpus. Give only one of them.")

    @property
    def searches(self) -> bool:
        return self.corpus is not None or self.search_url is not None


@dataclass(frozen=True)
class SpokenOptions(SearchOptions):
    """Find how the foreign names in QUERIES, typed in pinyin or said in Mandarin, are written.

    Example: onoma spoken queries.csv --corpus news.parquet
    """

    NAME = "spoken"
    queries: Table = argument("A table with pinyin in the column 'syllables', else sound files in 'path'; or a folder.")
    syllables: str | None = column_option("syllables")
    path: str | None = column_option("path")
    asr: str | None = option(
        None,
        "For sound: a Whisper model in CTranslate2 form, or a file from 'train spoken --audio'.",
        "PATH",
        reads=True,
    )
    no_recovery: bool = option(False, "Search nothing, and answer from the name model alone.")
    top: int = top_option(10)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.searches or self.no_recovery):
            raise InputError(
                "spoken needs texts to find names in. Give --corpus TEXTS, or --no-recovery to do without."
            )


@dataclass(frozen=True)
class OntologyOptions(SearchOptions):
    """Grow a tree of related names from each of SEEDS.

    Example: onoma ontology seeds.csv --corpus news.parquet --out names.graphml
    """

    NAME = "ontology"
    seeds: Table = argument("A table with Chinese names in the column 'name'.")
    name: str | None = column_option("name")
    depth: int = option(4, "The layers below a seed.", "N", minimum=1, maximum=MAX_DEPTH)
    children: int = option(15, "The most children of a seed.", "N", minimum=1, maximum=MAX_CHILDREN)
    decay: float = option(0.7, "What that number is multiplied by in each further layer.", "X", minimum=0, maximum=1)
    threshold: float = option(0.1, "The score that a child must exceed.", "P", minimum=0, maximum=1)
    model: str | None = option(None, "A model from 'train recognize', to find the names with.", "FILE", reads=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.searches:
            raise InputError("ontology needs texts to find names in. Give --corpus TEXTS.")


@dataclass(frozen=True)
class TrainSpokenOptions(TrainOptions):
    """Learn how foreign names are written in Chinese, or with --audio how Mandarin syllables sound.

    Each DATA is a table with the column 'name'. The view of an ontology is one: onoma.duckdb:ontology.

    Example: onoma train spoken names.csv --corpus news.parquet --out names.onoma
    """

    NAME = "spoken"
    data: tuple[Table, ...] = argument("Tables of names.", repeated=True, optional=True)
    name: str | None = column_option("name")
    corpus: Table | None = option(None, "Drop the names that these texts never use.", "TEXTS", reads=True)
    text: str | None = column_option("text")
    audio: Table | None = option(
        None, "Fit a recognizer for --asr on a table with 'path', 'syllables' and 'speaker'.", "MANIFEST", reads=True
    )
    path: str | None = column_option("path")
    syllables: str | None = column_option("syllables")
    speaker: str | None = column_option("speaker")
    method: str = method_option("paper")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.audio is None and not self.data:
            raise InputError("There is nothing to learn from. Give tables of names, or --audio MANIFEST.")
        if self.audio is not None and (self.data or self.corpus is not None):
            raise InputError("Names make a model for --model, and --audio one for --asr. Train them one at a time.")


def _check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and url.isprintable()
    except ValueError:
        is_valid = False
    if is_valid and "@" in parts.netloc:
        raise InputError("--search-url holds a user name or password, which the store would record. Leave them out.")
    if not is_valid or parts.query or parts.fragment:
        raise InputError("--search-url is no server's address. Give one such as http://localhost:8888, with no '?'.")


COMMANDS = (SpokenOptions, OntologyOptions, TrainSpokenOptions)
