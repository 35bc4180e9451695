"""`onoma train recognize`: workers check the labels, and the driver fits a bounded sample."""

from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.conll import parse_conll
from onoma.io.model_files import load_shipped
from onoma.io.span_lists import with_span_lists
from onoma.methods.recognition.characters import CHINESE, ENGLISH
from onoma.methods.recognition.examples import by_language, entity_types
from onoma.methods.recognition.findings import Finder
from onoma.methods.recognition.languages import NAMES
from onoma.methods.recognition.recognizer import SHIPPED, Recognizer
from onoma.methods.recognition.taggers import EnglishTagger
from onoma.methods.recognition.three_phase.finder import TYPES
from onoma.methods.recognition.three_phase.training import fit_three_phase
from onoma.methods.recognition.training import fit_chinese, fit_english
from onoma.methods.recognition.word_table import WordTable
from onoma.pipelines.driver.run import Run
from onoma.pipelines.recognize import read_gazetteer
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.recognize import TrainRecognizeOptions
from onoma.schemas.tables.recognize import ENGLISH_WORDS, LABELLED
from onoma.transforms import Standardize

MAX_TRAINING_BYTES = 12 * 2**20  # of texts and their spans: some three million Chinese characters
MAX_TYPES = 32


def train(job: TrainRecognizeOptions, run: Run) -> Recognizer:
    if job.method == "paper" and (job.lac_weight or job.words is not None):
        raise InputError("--lac-weight and --words belong to the default method. Leave them out, or --method paper.")
    gazetteer = read_gazetteer(run) if job.gazetteer is not None else None
    name, table = _read_examples(job, run)
    groups = by_language(table, job.lang)
    if job.method == "paper":
        groups = {language: group for language, group in groups.items() if language == CHINESE}
    if not groups:
        kind = "Chinese text" if job.method == "paper" else "text"
        raise InputError(f"{name}: no {kind} has an entity, so there is nothing to learn. Label some.")
    if left_out := len(table) - sum(map(len, groups.values())):
        run.note(f"{left_out:,} texts in another language were left out. See --lang.")
    finders = {language: _fit(job, run, name, language, group) for language, group in groups.items()}
    return Recognizer(finders, gazetteer)


def _read_examples(job: TrainRecognizeOptions, run: Run) -> tuple[str, pa.Table]:
    (data,) = run.read(LABELLED, parse=partial(parse_conll, options=run.read_options))
    checked = run.stage("check labels", data.splits(), Standardize(None, with_span_lists)).rows
    if not checked.row_count:
        run.finish()  # tells why the rows were rejected, if there were any
        raise InputError(f"{data.name}: there is no labelled text in it. Give CoNLL files or span lists.")
    table = checked.sample(max(1, int(MAX_TRAINING_BYTES / checked.row_bytes)), job.seed)
    if len(table) < checked.row_count:
        run.note(f"A random {len(table):,} of the {checked.row_count:,} texts were learnt from, which is the limit.")
    return data.name, table


def _fit(job: TrainRecognizeOptions, run: Run, name: str, language: str, table: pa.Table) -> Finder:
    types = entity_types(table)
    if len(types) > MAX_TYPES:
        raise InputError(f"{name}: it has {len(types):,} entity types, and the limit is {MAX_TYPES}. Merge some.")
    run.count(f"{NAMES[language]} entities", pc.sum(pc.list_value_length(table["entities"])).as_py())
    step = f"fit {NAMES[language]}"
    if job.method == "paper":
        if others := [label for label in types if label not in TYPES]:
            run.note(f"The paper's method has only the types {', '.join(TYPES)}. Left out: {', '.join(others)}.")
        return run.timed(step, partial(fit_three_phase, table))
    if language == CHINESE:
        return run.timed(step, partial(fit_chinese, table, job.lac_weight, job.seed))
    return run.timed(step, partial(fit_english, table, _english_words(job, run), job.seed))


def _english_words(job: TrainRecognizeOptions, run: Run) -> WordTable:
    if job.words is None:
        shipped = load_shipped(Recognizer, SHIPPED["default"]).finders[ENGLISH]
        assert isinstance(shipped, EnglishTagger)
        return shipped.words
    (words,) = run.read(ENGLISH_WORDS)
    empty = pa.schema({column.name: column.type for column in ENGLISH_WORDS.columns}).empty_table()
    table = pa.concat_tables([empty, words.rows.table()], promote_options="permissive")
    sizes = set(pc.unique(pc.list_value_length(table["vector"])).to_pylist()) - {None, 0}
    if len(sizes) > 1:
        raise InputError(
            f"{words.name}: some vectors have {min(sizes)} numbers and some {max(sizes)}. Make them equal."
        )
    return WordTable.of(table)
