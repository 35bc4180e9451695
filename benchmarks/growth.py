"""Whether ten times the input takes at most twelve times the time: python -m benchmarks.growth [JOB…]

A job is a function here that writes a share of its full input into a folder and gives the command for it.
"""

import argparse
import csv
import random
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.hanviet import unlisted_words
from benchmarks.match import large_look_up
from benchmarks.measuring import DATA, Usage, measure_onoma, people, print_table
from benchmarks.spoken import common_names, typed_names

MOST_GROWTH = 12
SLIVER = 0.001  # of the full input: what this takes is start-up
SEED = 1

Command = Sequence[object]


def part(share: float, count: int) -> int:
    return max(2, round(share * count))


def saved(table: pa.Table, path: Path) -> Path:
    pq.write_table(table, path.with_suffix(".parquet"))
    return path.with_suffix(".parquet")


def drawn(table: pa.Table, count: int) -> pa.Table:
    return table.take(np.random.default_rng(SEED).permutation(len(table))[:count])


def public(file: str, count: int, *columns: str) -> pa.Table:
    return drawn(pq.read_table(DATA / file, columns=list(columns)), count)


def persons(count: int) -> pa.Table:
    """Generated at each size, since a sample of a larger table would have lost most of its duplicates."""
    return pq.read_table(people(max(count, 10_000)) / "records.parquet")[:count]


def match(share: float, folder: Path) -> Command:
    """100,000 queries against a million Arabic names"""
    look_up = large_look_up(part(share, 1_000_000), part(share, 100_000))
    return "match", saved(look_up.queries.select(["id", "name"]), folder / "a"), saved(look_up.names, folder / "b")


def match_across_scripts(share: float, folder: Path) -> Command:
    """5,000 Chinese queries against 95,000 Latin names"""
    queries = public("names/names.parquet", part(share, 5000), "zh").rename_columns(["name"])
    names = public("names/names.parquet", part(share, 95_000), "en").rename_columns(["name"])
    return "match", saved(queries, folder / "a"), saved(names, folder / "b")


def link(share: float, folder: Path) -> Command:
    """two halves of a million people"""
    count = part(share, 1_000_000)
    rows = drawn(persons(count), count)
    return "link", saved(rows[: count // 2], folder / "a"), saved(rows[count // 2 :], folder / "b")


def dedupe(share: float, folder: Path) -> Command:
    """a million people"""
    return "dedupe", saved(persons(part(share, 1_000_000)), folder / "a")


def recognize(share: float, folder: Path) -> Command:
    """40,000 Chinese sentences"""
    return "recognize", saved(public("ner/zh_msra_train.parquet", part(share, 40_000), "text"), folder / "a")


def mine(share: float, folder: Path) -> Command:
    """95,000 pairs of names"""
    return "mine", saved(public("names/names.parquet", part(share, 95_000), "zh", "en", "type"), folder / "a")


def align(share: float, folder: Path) -> Command:
    """12,000 sentence pairs"""
    return "align", saved(public("parallel/unlabelled.parquet", part(share, 12_000), "zh", "en"), folder / "a")


def genes(share: float, folder: Path) -> Command:
    """2,500 abstracts, each the halves of two real ones"""
    texts = [pq.read_table(DATA / "genes" / f"{name}.parquet")["text"] for name in ("train", "dev", "biored")]
    sentences, rng = [text.split(". ") for column in texts for text in column.to_pylist()], random.Random(SEED)
    pairs = (rng.sample(sentences, 2) for _ in range(part(share, 2500)))
    docs = pa.table({"text": [". ".join(one[: len(one) // 2] + other[len(other) // 2 :]) for one, other in pairs]})
    base = "--kb", DATA / "genes" / "kb.parquet", "--relations", DATA / "genes" / "relations.parquet"
    return "genes", saved(docs, folder / "a"), *base


@cache
def bird_model(folder: Path) -> Path:
    measure_onoma("train", "birds", DATA / "birds" / "dev.csv", "--out", folder / "birds.onoma")
    return folder / "birds.onoma"


def birds(share: float, folder: Path) -> Command:
    """1,190 clips: those of the training set, ten times over"""
    rows = list(csv.DictReader((DATA / "birds" / "train.csv").read_text("utf-8").splitlines()))
    clips = [str(DATA / "birds" / row["path"]) for row in rows * 10][: part(share, 10 * len(rows))]
    return "birds", saved(pa.table({"path": clips}), folder / "a"), "--model", bird_model(folder)


def hanviet(share: float, folder: Path) -> Command:
    """200,000 distinct words"""
    return "hanviet", saved(pa.table({"zh": unlisted_words()[: part(share, 200_000)]}), folder / "a")


def spoken(share: float, folder: Path) -> Command:
    """4,000 queries in pinyin, against a corpus of 9 million characters"""
    corpus = saved(public("spoken/corpus.parquet", part(share, 30_000), "text"), folder / "b")
    return "spoken", saved(typed_names(part(share, 4000)), folder / "a"), "--corpus", corpus


def ontology(share: float, folder: Path) -> Command:
    """200 seeds for two layers, in the same corpus"""
    seeds = saved(pa.table({"name": common_names(part(share, 200))}), folder / "a")
    return "ontology", seeds, "--corpus", DATA / "spoken" / "corpus.parquet", "--depth", 2


JOBS = [match, match_across_scripts, link, dedupe, recognize, mine, align, genes, birds, hanviet, spoken, ontology]


def growth(job: Callable[[float, Path], Command], folder: Path) -> list[object]:
    def measured(share: float) -> Usage:
        (folder / "onoma.duckdb").unlink(missing_ok=True)
        # The cache keeps only what does not grow with the input, such as a knowledge base: each size is other input.
        return measure_onoma(*job(share, folder), "--db", folder / "onoma.duckdb", "--cache-dir", folder / "cache")

    measured(2 * SLIVER)  # compiles the kernels and fills the cache
    start, tenth, whole = map(measured, (SLIVER, 0.1, 1))
    times = whole.seconds / tenth.seconds
    beyond = (whole.cpu_seconds - start.cpu_seconds) / max(tenth.cpu_seconds - start.cpu_seconds, 0.01)
    verdict = f"{times:.1f}" + " (over)" * (times > MOST_GROWTH)
    costs = start.seconds, tenth.seconds, whole.seconds, verdict, whole.cpu_seconds / tenth.cpu_seconds, beyond
    return [job.__name__.replace("_", " "), job.__doc__, *costs, f"{tenth.peak_gb:.2f} to {whole.peak_gb:.2f}"]


def main() -> None:
    known = {job.__name__: job for job in JOBS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"one of {', '.join(known)}; default: all")
    names = parser.parse_args().jobs or list(known)
    if unknown := set(names) - set(known):
        parser.error(f"there is no job {unknown.pop()!r}")

    def row(name: str) -> list[object]:
        with tempfile.TemporaryDirectory() as folder:
            return growth(known[name], Path(folder))

    header = ["Job", "Whole input", "Start-up, s", "A tenth, s", "Whole, s", "Times", "Times in CPU"]
    title = f"Ten times the input, whole process; the bound is {MOST_GROWTH} times"
    print_table(title, [*header, "The same without start-up", "Peak GB"], map(row, names))


if __name__ == "__main__":
    main()
