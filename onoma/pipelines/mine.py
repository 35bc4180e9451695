"""`onoma mine`: count segments and their pairs, choose the keywords, then split each pair and sum the rules."""

from collections import Counter

import pyarrow as pa

from onoma.io.model_refs import ModelRef
from onoma.io.shards import Shards
from onoma.methods.bilingual.dictionary import NO_DICTIONARY
from onoma.methods.bilingual.mining.rules import Keywords, Splitter, split_pairs, sum_rules
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.common.scripts import HAN
from onoma.pipelines.bilingual_models import CHINESE_ENGLISH
from onoma.pipelines.driver.definitions import EXAMPLES, Job
from onoma.pipelines.driver.run import Run
from onoma.pipelines.name_pairs import SPLIT_ROWS, Mined, checked_pairs, mine_keywords, read_dictionary, usual_min_count
from onoma.runners.stages import Spread
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.mine import MineOptions
from onoma.schemas.tables.mine import DICTIONARY, FORMULATION_RULES, KEYWORDS, NAME_PARTS, PAIRS, RULES
from onoma.transforms import Score, Select

PAIRS_PER_PARTITION = 1_000_000
TYPES_SHOWN = 8


def stages(job: MineOptions, run: Run) -> None:
    model = run.model(BilingualModel, job.model) if job.model else CHINESE_ENGLISH
    given, *own = run.read(PAIRS, *([] if job.dictionary is None else [DICTIONARY]))
    script, pairs = checked_pairs(run, given, ("zh",), ("en",))
    if script != HAN:
        raise InputError(f"{given.name}: its names are in {script} script, and mine is for Chinese. Try 'train match'.")
    if job.model and model.load().script != HAN:
        raise InputError(f"{job.model}: this model is for {model.load().script} script. Give one for Chinese.")
    dictionary = NO_DICTIONARY if job.method == "paper" else read_dictionary(*own)
    least = job.min_count or usual_min_count(pairs)
    run.count("pairs that a keyword needs", least)
    mined = mine_keywords(run, pairs, job.method, dictionary, least)
    keywords = Keywords.marked(mined.keywords, mined.segments, model.load())
    run.write(keywords.table.select(KEYWORDS.schema.names), KEYWORDS)
    if not len(keywords.table):
        run.note(f"No keyword stands in {least} or more pairs. Give more pairs, or lower --min-count.")

    splitter = ModelRef(Splitter, run.share(keywords), model) if job.method == "default" else run.share(keywords)
    split = Score(splitter, split_pairs, partitions=pairs.row_count // PAIRS_PER_PARTITION + 1)
    followed = run.stage("split pairs", pairs.splits(SPLIT_ROWS), split, spread=Spread.THREADS).rows
    rules = run.stage("sum rules", followed.partitions(), Select(None, sum_rules), RULES).rows
    run.show("Learning statistics", learning_statistics(mined, rules))


def learning_statistics(mined: Mined, rules: Shards) -> pa.Table:
    """The paper's Table 3, with a row for each of the commonest types."""
    keywords = Counter(mined.keywords["type"].to_pylist())
    rule_counts: Counter[str | None] = Counter()
    successful: Counter[str | None] = Counter()
    for rule in (rule for part in rules.select("type", "count").tables() for rule in part.to_pylist()):
        rule_counts[rule["type"]] += 1
        successful[rule["type"]] += rule["count"]
    rows = [
        {
            "type": row["type"] or "none",
            "records": row["records"],
            "for learning": row["learning"],
            "vocabulary": row["vocabulary"],
            "keyword pairs": keywords[row["type"] or None],
            "rules": rule_counts[row["type"] or None],
            "successful records": successful[row["type"] or None],
        }
        for row in mined.statistics.sort_by([("records", "descending")]).slice(0, TYPES_SHOWN).to_pylist()
    ]
    return pa.Table.from_pylist(rows)


JOB = Job(
    stages,
    views=[KEYWORDS, RULES, NAME_PARTS, FORMULATION_RULES],
    demo=lambda _: MineOptions(names=EXAMPLES / "mine" / "names.csv"),
    preview="SELECT en_pattern, zh_pattern, type, count, en_example, zh_example FROM rules ORDER BY count DESC, 1, 2",
)
