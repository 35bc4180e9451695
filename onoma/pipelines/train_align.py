"""`onoma train align`: workers check the labels, and the driver fits a bounded sample."""

from functools import partial

import pyarrow as pa

from onoma.io.model_files import load_shipped
from onoma.io.records import Records
from onoma.methods.alignment.aligner import SHIPPED, AlignModel
from onoma.methods.alignment.checks import usable_rows
from onoma.methods.alignment.names import true_pairs
from onoma.methods.alignment.training import Round, fit_scorer, semi_supervised
from onoma.pipelines.align import read_pairs
from onoma.pipelines.bilingual_models import CHINESE_ENGLISH
from onoma.pipelines.driver import Run
from onoma.pipelines.recognize import RECOGNIZER
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.align import TrainAlignOptions
from onoma.schemas.tables.align import LABELLED_PAIRS, UNLABELLED_PAIRS
from onoma.transforms import Standardize

MAX_BYTES = 4 * 2**20  # of labelled and of unlabelled sentences: some twelve thousand pairs of each
FEWEST_PAIRS = 20


def train(job: TrainAlignOptions, run: Run) -> AlignModel:
    data = read_pairs(run, LABELLED_PAIRS)
    labelled = _sample(run, data)
    count = len(true_pairs(labelled["pairs"]).kind) if len(labelled) else 0
    if count < FEWEST_PAIRS:
        run.finish()  # tells why rows were rejected, if most were
        raise InputError(f"{data.name}: it has {count} pairs of PER, LOC or ORG. Label at least {FEWEST_PAIRS}.")
    run.count("pairs of names", count)
    recognizer, names, learning = RECOGNIZER.load(), CHINESE_ENGLISH.load(), labelled
    if job.unlabelled is not None:
        best = _best_round(job, run, labelled)
        recognizer = best.recognizer
        learning = pa.concat_tables([labelled.select(best.self_labelled.column_names), best.self_labelled])
    own = run.timed("fit", partial(fit_scorer, learning, recognizer, names, job.method, given=False))
    if {"zh_entities", "en_entities"} <= set(data.columns):
        given = run.timed("fit", partial(fit_scorer, labelled, recognizer, names, job.method, given=True))
    else:
        given = load_shipped(AlignModel, SHIPPED[job.method]).given
        run.note("Without 'zh_entities' and 'en_entities' to learn from, --given-anchors keeps the shipped weights.")
    return AlignModel(own, given, None if recognizer is RECOGNIZER.load() else recognizer)


def _sample(run: Run, records: Records) -> pa.Table:
    rows = run.stage(f"check {records.role}", records.splits(), Standardize(None, usable_rows)).rows
    sample = rows.sample(int(MAX_BYTES / max(rows.row_bytes, 1)), run.options.seed)
    if len(sample) < rows.row_count:
        run.note(
            f"{records.name}: a random {len(sample):,} of its {rows.row_count:,} rows were used, which is the limit."
        )
    return sample


def _best_round(job: TrainAlignOptions, run: Run, labelled: pa.Table) -> Round:
    records = read_pairs(run, UNLABELLED_PAIRS)
    unlabelled = _sample(run, records)
    if not len(unlabelled):
        raise InputError(f"{records.name}: it has no sentence pair. Give some, or leave --unlabelled out.")
    loop = semi_supervised(labelled, unlabelled, RECOGNIZER.load(), CHINESE_ENGLISH.load(), job.method)
    rounds = [
        done for number in range(job.rounds + 1) if (done := run.timed(f"round {number}", lambda: next(loop, None)))
    ]
    best = max(rounds, key=lambda each: each.f1)
    report = [
        {"round": number, "confident pairs": each.confident_pairs, "f1": each.f1, "kept": each is best}
        for number, each in enumerate(rounds)
    ]
    run.show("Rounds, on a held-out fifth of the labels", pa.Table.from_pylist(report))
    return best
