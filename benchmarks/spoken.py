"""`onoma spoken` and `onoma ontology`: python -m benchmarks.spoken [typed] [audio] [ontology] [speed]

The audio part needs a Whisper model in CTranslate2 form, in the folder that ONOMA_WHISPER names.
"""

import csv
import os
import random
import sys
import tempfile
from functools import cache
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pypinyin import lazy_pinyin
from rapidfuzz.distance import Levenshtein

import onoma
from benchmarks.measuring import DATA, measure_onoma, print_table
from onoma.io.model_files import load_shipped
from onoma.methods.spoken import paper
from onoma.methods.spoken.folding import fold_name
from onoma.methods.spoken.index import CorpusIndex
from onoma.methods.spoken.name_model import NameModel
from onoma.methods.spoken.pinyin import read_pinyin
from onoma.methods.spoken.readings import Readings
from onoma.methods.spoken.snippets import CorpusEngine

SPOKEN = DATA / "spoken"
CORPUS, NAMES = SPOKEN / "corpus.parquet", SPOKEN / "names.parquet"
TYPED = {"Appendix A": SPOKEN / "queries_appendix_a.parquet", "dev": SPOKEN / "queries_dev.parquet"}
AUDIO = {"test_appendix_a": "joined", "test_names": "joined", "test_words": "natural"}
PAPER = ("--method", "paper")
SEEDS, LEAST_SEED_COUNT, SNIPPETS, TOP = 100, 10, 20, 10


@cache
def index() -> tuple[Readings, object, CorpusIndex]:
    readings = Readings.installed()
    grams = load_shipped(NameModel, "spoken.onoma").for_paper().grams(readings)
    return readings, grams, CorpusIndex.of(pq.read_table(CORPUS)["text"], grams)


def answers(queries: Path) -> list[set[str]]:
    return [set(map(fold_name, keys)) for keys in pq.read_table(queries)["accepted"].to_pylist()]


def shuffled_names() -> list[str]:
    names = pq.read_table(NAMES)["name"].to_pylist()
    return random.Random(0).sample(names, len(names))


def typed_names(count: int) -> pa.Table:
    """Distinct queries; every third is a full name."""
    names = shuffled_names()
    chosen = [name + names[-at - 1] * (at % 3 == 0) for at, name in enumerate(names[:count])]
    return pa.table({"syllables": [" ".join(lazy_pinyin(name)) for name in chosen]})


def common_names(count: int) -> list[str]:
    """Names that the corpus often uses, and that neither hold an answer nor are part of one."""
    keys = {key for queries in TYPED.values() for own in answers(queries) for key in own}
    common = (name for name in shuffled_names() if len(name) > 2 and len(index()[2].places(name)) >= LEAST_SEED_COUNT)
    return [name for name in common if not any(name in key or key in name for key in keys)][:count]


def run(folder: Path, job: str, *arguments: object) -> str:
    db = str(folder / "runs.duckdb")
    onoma_options = ("--corpus", CORPUS, "--db", db, "--cache-dir", folder / "cache")
    measure_onoma(job, *arguments, *onoma_options)
    return db


def scored(folder: Path, queries: Path, *options: object) -> str:
    measures = onoma.evaluate(queries, db=run(folder, "spoken", queries, *options))
    return f"{measures[f'recall_at_{TOP}']:.3f} / {measures['mrr']:.3f}"


def removed_first(queries: Path) -> str:
    """The paper's third condition. The job never sees answers, so this calls its stages."""
    (readings, grams, corpus), ranks = index(), []
    for typed, keys in zip(pq.read_table(queries)["syllables"].to_pylist(), answers(queries), strict=True):
        strings = paper.asr_strings(read_pinyin(typed, readings), readings, grams, paper.ASR_STRINGS)
        wrong = [string for string in strings if string not in keys]
        found = list(paper.recover(wrong, CorpusEngine([lambda: corpus]).search(wrong, SNIPPETS)))[:TOP]
        ranks.append(next((rank for rank, name in enumerate(found, 1) if name in keys), np.inf))
    return f"{np.isfinite(ranks).mean():.3f} / {(1 / np.array(ranks)).mean():.3f}"


def typed(folder: Path) -> None:
    settings = {
        "`paper`, no recovery": (*PAPER, "--no-recovery"),
        "`paper`": PAPER,
        "default, no recovery": ("--no-recovery",),
        "default": (),
    }
    rows = [[name, *(scored(folder, each, *options) for each in TYPED.values())] for name, options in settings.items()]
    rows.insert(2, ["`paper`, the right answer removed first", *map(removed_first, TYPED.values())])
    print_table("From syllables: recall at 10 / MRR", ["Method", *TYPED], rows)


def syllable_accuracy(db: Path, manifest: Path) -> float:
    """(M - I - D - S) / M of section 4.2. A rejected file loses all its syllables."""
    with duckdb.connect(str(db), read_only=True) as store:
        heard = dict(store.sql("SELECT id, query_syllables FROM spoken_names WHERE rank = 1").fetchall())
    said = [row["syllables"].split() for row in csv.DictReader(manifest.read_text("utf-8").splitlines())]
    errors = sum(Levenshtein.distance(own, heard.get(str(row), "").split()) for row, own in enumerate(said, 1))
    return 100 * (1 - errors / sum(map(len, said)))


def audio(folder: Path) -> None:
    training = measure_onoma(
        "train", "spoken", "--audio", SPOKEN / "audio" / "train.csv", "--out", folder / "hmm.onoma"
    )
    print(f"\nTraining the HMMs: {training.seconds:.0f} s, {training.peak_gb:.1f} GB")
    recognizers = {"HMMs": folder / "hmm.onoma"}
    if whisper := os.environ.get("ONOMA_WHISPER"):
        recognizers["Whisper"] = Path(whisper)
    rows = []
    for recognizer, model in recognizers.items():
        for name, kind in AUDIO.items():
            manifest, heard = SPOKEN / "audio" / f"{name}.csv", ("--path", "path", "--asr", model)
            figures = [scored(folder, manifest, *heard, *method) for method in (PAPER, ())]
            rows.append([recognizer, f"{name} ({kind})", syllable_accuracy(folder / "runs.duckdb", manifest), *figures])
    print_table(
        "From audio: recall at 10 / MRR", ["Recognizer", "Set", "Syllables right, %", "`paper`", "Default"], rows
    )


def ontology(folder: Path) -> None:
    pq.write_table(pa.table({"name": common_names(SEEDS)}), folder / "seeds.parquet")
    keys, grown = answers(TYPED["Appendix A"]), []
    models = {"BaselineTN": (NAMES,), "FilterTN": (NAMES, "--corpus", CORPUS)}
    for method in ("paper", "default"):
        out = folder / f"{method}.parquet"
        places = ("--db", folder / "trees.duckdb", "--cache-dir", folder / "cache", "--out", out)
        usage = measure_onoma("ontology", folder / "seeds.parquet", "--corpus", CORPUS, "--method", method, *places)
        names = pq.read_table(out)["name"].to_pylist()
        distinct = set(map(fold_name, names))
        grown.append([method, len(names), len(distinct), sum(bool(own & distinct) for own in keys), usage.seconds])
        models[f"FilterTN + ontology by `{method}`"] = (out, *models["FilterTN"])
    models["BaselineTN + ontology by `default`"] = (out, NAMES)
    print_table(f"Ontologies of {SEEDS} seeds", ["Method", "Nodes", "Distinct", "Of Appendix A", "Seconds"], grown)
    rows = []
    for name, data in models.items():
        model = ("--model", folder / "names.onoma")
        trained = measure_onoma("train", "spoken", *data, *PAPER, "--out", model[1], "--cache-dir", folder / "cache")
        figures = (scored(folder, TYPED["Appendix A"], *model, *flags) for flags in (["--no-recovery"], []))
        rows.append([name, f"{trained.summary['counts']['distinct names']:,}", *figures])
    print_table("Tables 7 and 8, on Appendix A by `paper`", ["Name model", "Names", "No recovery", "Recovery"], rows)


def speed(folder: Path) -> None:
    rows, where = [], ("--corpus", CORPUS, "--db", folder / "speed.duckdb", "--cache-dir", folder / "speed-cache")
    for name, count, options in [("indexing", 1, ()), ("default", 5000, ()), ("`paper`", 3000, PAPER)]:
        pq.write_table(typed_names(count), folder / "typed.parquet")
        usage = measure_onoma("spoken", folder / "typed.parquet", *where, *options)
        rate = f"{count / usage.seconds:,.0f}" if count > 1 else ""
        rows.append([name, f"{count:,}", usage.seconds, usage.cpu_seconds, rate, f"{usage.peak_gb:.2f}"])
    print_table("Speed of the whole command", ["Run", "Queries", "Seconds", "CPU seconds", "A second", "Peak GB"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (typed, audio, ontology, speed)}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
