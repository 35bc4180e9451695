"""`align`: accuracy on gold_dev, the paper's ablation, the semi-supervised loop, and speed beside recognition alone."""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measuring import DATA, measure_onoma, print_table
from onoma.methods.alignment.aligner import SCORERS, Scorer, align, find_names
from onoma.methods.alignment.joint_model import JointModel, Switches
from onoma.methods.alignment.names import EN, ZH, Names, Scored, Sides, true_pairs
from onoma.methods.alignment.training import counts, mended_names, semi_supervised
from onoma.pipelines.align import RECOGNIZER
from onoma.pipelines.bilingual_models import CHINESE_ENGLISH

FOLDS = 5
UNLABELLED = DATA / "parallel" / "unlabelled.parquet"
SELF_TRAINING_ROWS, ROUNDS = 3000, 2

BASIC = Switches(*[False] * len(Switches._fields))
BILINGUAL = BASIC._replace(by_type=True, by_mapping_type=True, ratio=True, reassignment=True)
NORMALIZED = BILINGUAL._replace(normalized_mapping=True)
EXPERIMENTS = {
    "Baseline: mapping and tagging costs": BASIC._replace(normalized_mapping=True, bigram=True, normalized_bigram=True),
    "Exp0: the basic system": BASIC,
    "Exp1: Exp0 and RType": BASIC._replace(by_type=True),
    "Exp2: Exp0 and the mapping type": BASIC._replace(by_mapping_type=True),
    "Exp3: Exp2 and its ratio": BASIC._replace(by_mapping_type=True, ratio=True),
    "Exp4: Exp0 and type reassignment": BASIC._replace(reassignment=True),
    "Exp5: all bilingual factors": BILINGUAL,
    "Exp6: Exp5 normalized": NORMALIZED,
    "Exp7: Exp6 and LeftD, RightD": NORMALIZED._replace(moves=True),
    "Exp8: Exp6 and the bigram": NORMALIZED._replace(bigram=True),
    "Exp9: Exp6 and the normalized bigram": NORMALIZED._replace(bigram=True, normalized_bigram=True),
    "Exp10: the full model": Switches(),
}


def f1(right: int, found: int, true: int) -> float:
    return 200 * right / (found + true)


def measures(found: Scored, truth: Scored) -> list[float]:
    right, count, true = counts(found, truth)
    return [100 * right / count, 100 * right / true, f1(right, count, true), f1(*counts(found, truth, typed=False))]


def cross_validated(gold: pa.Table, sides: Sides, fit: Callable[[Sides, Scored], Scorer]) -> Scored:
    """Each document's pairs, by a model that was fitted without it."""
    truth, folds = true_pairs(gold["pairs"]), np.unique(gold["doc"].to_pylist(), return_inverse=True)[1] % FOLDS
    parts = []
    for learning in (folds != fold for fold in range(FOLDS)):
        scorer = fit(sides.only(learning), truth.take(learning[truth.bounds[:, 0]]))
        parts.append(align(scorer, sides.only(~learning), CHINESE_ENGLISH.load()))
    return Scored._make(map(np.concatenate, zip(*parts, strict=True)))


def recognition_f1(found: Names, true: Names) -> float:
    spans = [set(zip(*names[:3], names.anchor, strict=True)) for names in (found, true)]
    return f1(len(spans[0] & spans[1]), *map(len, spans))


def accuracy(gold: pa.Table) -> None:
    names, recognizer, truth = CHINESE_ENGLISH.load(), RECOGNIZER.load(), true_pairs(gold["pairs"])
    anchors = find_names(gold, recognizer, "paper", given=False)
    true_names = [Names.listed(gold[f"{lang}_entities"]) for lang in ("zh", "en")]
    rows, recognition = [], [["the recognizers alone", *map(recognition_f1, anchors[2:], true_names)]]
    for method, scorer in SCORERS.items():
        for given in (False, True):
            sides = find_names(gold, recognizer, method, given=given)
            found = cross_validated(gold, sides, lambda *data, s=scorer, g=given: s.fit(*data, names, given=g))
            rows.append([method, "given" if given else "our own", *measures(found, truth)])
            if not given:
                mended = map(mended_names, anchors[2:], (found.side(ZH), found.side(EN)))
                recognition.append([f"mended by {method}", *map(recognition_f1, mended, true_names)])
    print_table("Pairs, %", ["Method", "Anchors", "Precision", "Recall", "F", "F without types"], rows)
    print_table("Each side's names, F %", ["Names", "Chinese", "English"], recognition)

    rows = []
    for name, switches in EXPERIMENTS.items():
        found = cross_validated(
            gold, anchors, lambda *data, on=switches: replace(JointModel.fit_factors(*data, names), switches=on)
        )
        rows.append([name, *measures(found, truth)])
    print_table(
        "The paper's ablation, %; Exp11 is `paper` above",
        ["Model", "Precision", "Recall", "F", "F without types"],
        rows,
    )


def self_training(gold: pa.Table) -> None:
    unlabelled = pq.read_table(UNLABELLED)
    sample = unlabelled.take(np.random.default_rng(0).choice(len(unlabelled), SELF_TRAINING_ROWS, replace=False))
    rounds = islice(semi_supervised(gold, sample, RECOGNIZER.load(), CHINESE_ENGLISH.load(), "default"), ROUNDS + 1)
    rows = [[number, each.confident_pairs, 100 * each.f1] for number, each in enumerate(rounds)]
    print_table("Semi-supervised rounds, on a held-out fifth of gold_dev", ["Round", "Confident pairs", "F"], rows)


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        db = ("--db", Path(folder, "align.duckdb"))
        for method in SCORERS:  # compiles the kernels
            measure_onoma("align", DATA / "parallel" / "gold_dev.parquet", "--method", method, *db)
        runs = {
            f"`recognize`, {lang}": measure_onoma("recognize", UNLABELLED, "--text", lang, "--lang", lang, *db)
            for lang in ("zh", "en")
        }
        recognition = sum(run.seconds for run in runs.values())
        runs |= {
            f"`align`, {method}": measure_onoma("align", UNLABELLED, "--method", method, *db) for method in SCORERS
        }
    rows = [[name, run.seconds, f"{run.seconds / recognition:.2f}", f"{run.peak_gb:.2f}"] for name, run in runs.items()]
    pairs = pq.read_metadata(UNLABELLED).num_rows
    print_table(f"{pairs:,} sentence pairs", ["Run", "Seconds", "Times recognition", "Peak GB"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for part in ("--accuracy", "--self-training", "--speed"):
        parser.add_argument(part, action="store_true", help="run only the parts that are named")
    chosen = vars(parser.parse_args())
    gold_dev = pq.read_table(DATA / "parallel" / "gold_dev.parquet")
    for part, run in {
        "accuracy": lambda: accuracy(gold_dev),
        "self_training": lambda: self_training(gold_dev),
        "speed": speed,
    }.items():
        if chosen[part] or not any(chosen.values()):
            run()
