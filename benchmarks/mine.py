"""`mine`, `train match`, and `match` across scripts.

Without an option: accuracy. `--speed`: time and memory.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measuring import DATA, measure_onoma, print_table
from onoma.io.model_files import load_model, save_model
from onoma.methods.bilingual.dictionary import NO_DICTIONARY, cedict_pairs
from onoma.methods.bilingual.letters import Letters
from onoma.methods.bilingual.lexicon_fitting import USES, fit_lexicon
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.training import glosses_of
from onoma.pipelines.driver.definitions import EXAMPLES

PAIRS = DATA / "names" / "names.parquet"
SEARCH = DATA / "names" / "search_dev"
AUTHORS = DATA / "linkage" / "cross_script_authors"
TOP = 10

# A tie among k names earns 1/k.
SCORES = """
    WITH firsts AS (SELECT left_id, right_id FROM links WHERE rank = 1 UNION SELECT left_id, right_id FROM ties),
    credits AS (
        SELECT left_id, count(truth.right_id) / count(*) AS credit FROM firsts LEFT JOIN truth USING (left_id, right_id)
        GROUP BY 1
    ),
    ranks AS (SELECT left_id, min(rank) AS best FROM links JOIN truth USING (left_id, right_id) GROUP BY 1)
    SELECT 100 * avg(coalesce(credit, 0)), 100 * avg(coalesce(1 / best, 0))
    FROM (SELECT DISTINCT left_id FROM truth) LEFT JOIN credits USING (left_id) LEFT JOIN ranks USING (left_id)
    LEFT JOIN kinds ON kinds.id = left_id WHERE {chosen}
"""


def scores(db: Path, folder: Path, chosen: str = "true") -> tuple[float, float]:
    """Top-1 and mean reciprocal rank, in percent."""
    with duckdb.connect(str(db), read_only=True) as store:
        store.register("truth", pq.read_table(folder / "truth.parquet"))
        store.register("kinds", pq.read_table(SEARCH / "query_types.parquet"))
        return store.execute(SCORES.format(chosen=chosen)).fetchall()[0]


def search_row(title: str, db: Path, chosen: str = "true") -> list[object]:
    by_type = (scores(db, SEARCH, f"{chosen} AND type = '{kind}'")[0] for kind in ("PER", "LOC", "ORG"))
    return [title, *scores(db, SEARCH, chosen), *by_type]


def search(db: Path, *options: object) -> Path:
    measure_onoma("match", SEARCH / "queries.parquet", SEARCH / "index.parquet", "--top", TOP, "--db", db, *options)
    return db


def without_rules(model: BilingualModel, dictionary: pa.Table) -> BilingualModel:
    """The same sounds, but no keyword, type or rule that the pairs taught."""
    nothing, glosses = Letters.latin(pa.array([], pa.string())), glosses_of(dictionary, model.script)
    dropping = np.exp(model.lexicon.dropped[-1]).astype(np.float64)
    lexicon = fit_lexicon(USES.empty_table(), glosses, nothing, np.zeros(0, np.int64), len(dropping) - 1, dropping)
    return replace(model, lexicon=lexicon, types=replace(model.types, odds=0 * model.types.odds))


def accuracy(folder: Path) -> None:
    db, trained, reduced = folder / "onoma.duckdb", folder / "trained.onoma", folder / "reduced.onoma"
    measure_onoma("train", "match", PAIRS, "--out", trained)
    rows = [search_row("trained on names.parquet", search(db, "--model", trained))]
    for title, dictionary in (("sounds and dictionary", cedict_pairs()), ("sounds alone", NO_DICTIONARY)):
        save_model(without_rules(load_model(BilingualModel, str(trained)), dictionary), str(reduced))
        rows.append(search_row(f"the same without the mined rules: {title}", search(db, "--model", reduced)))
    rows.append(search_row("shipped, not geonames or iso3166", search(db), "source NOT IN ('geonames', 'iso3166')"))
    measure_onoma("match", AUTHORS / "queries.parquet", AUTHORS / "base.parquet", "--top", TOP, "--db", db)
    rows.append(["cross_script_authors, shipped", *scores(db, AUTHORS), "", "", ""])
    print_table("Match across scripts (%)", ["Set and model", "Top-1", f"MRR of {TOP}", "PER", "LOC", "ORG"], rows)


def _few_names(folder: Path, side: str) -> Path:
    pq.write_table(pa.table({"name": pq.read_table(PAIRS)[side][:100]}), folder / f"{side}.parquet")
    return folder / f"{side}.parquet"


def speed(folder: Path) -> None:
    db, rows = folder / "onoma.duckdb", []
    measure_onoma("mine", EXAMPLES / "mine" / "names.csv", "--db", db)  # these two compile the kernels
    measure_onoma("match", *(_few_names(folder, side) for side in ("zh", "en")), "--db", db)
    usage, pairs = measure_onoma("mine", PAIRS, "--db", db), pq.read_metadata(PAIRS).num_rows
    rows.append([f"mine, {pairs:,} pairs", usage.seconds, usage.cpu_seconds, usage.peak_gb, ""])
    queries = pq.read_metadata(SEARCH / "queries.parquet").num_rows
    for title in ("match search_dev, with indexing", "the same from the cached index"):
        usage = measure_onoma(
            "match", SEARCH / "queries.parquet", SEARCH / "index.parquet", "--db", db, "--cache-dir", folder / "cache"
        )
        rows.append([title, usage.seconds, usage.cpu_seconds, usage.peak_gb, queries / usage.seconds])
    print_table("Whole process", ["Run", "Seconds", "CPU seconds", "Peak GB", "Queries a second"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--speed", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.speed:
            speed(Path(folder))
        else:
            accuracy(Path(folder))


if __name__ == "__main__":
    main()
