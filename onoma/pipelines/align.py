"""`onoma align`: find anchors, widen them into candidates, score the pairs, and select by beam search."""

from functools import partial

import apache_beam as beam

from onoma.io.records import Records
from onoma.io.sentence_pairs import parse_sentence_pairs
from onoma.methods.alignment.aligner import SHIPPED, Aligner, AlignModel
from onoma.methods.alignment.checks import chinese_share, usable_rows
from onoma.pipelines.bilingual_models import CHINESE_ENGLISH
from onoma.pipelines.driver import EXAMPLES, Job, Run, Stream
from onoma.pipelines.recognize import RECOGNIZER
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.align import AlignOptions
from onoma.schemas.tables import Input
from onoma.schemas.tables.align import ANCHORED_PAIRS, ENTITY_PAIRS, NAME_LEXICON, SENTENCE_PAIRS
from onoma.transforms import Expand, ModelRef, Score, Select, Standardize

SPLIT_ROWS, SPLIT_BYTES = 2000, 2**19
SURVEYED_ROWS = 200


def stages(job: AlignOptions, run: Run) -> None:
    pairs = read_pairs(run, wanted(job), job.english)
    run.stage("align", pairs.splits(SPLIT_ROWS, SPLIT_BYTES), steps(job, run), ENTITY_PAIRS)


def steps(job: AlignOptions, run: Run) -> beam.PTransform:
    aligner = ModelRef(Aligner.of, _model(job, run), RECOGNIZER, CHINESE_ENGLISH, job.given_anchors)
    return (
        Standardize(None, usable_rows)
        | Standardize(aligner, Aligner.find_anchors)
        | Expand(aligner, Aligner.expand)
        | Score(aligner, Aligner.score)
        | Select(aligner, Aligner.select, width=job.beam_width, threshold=job.threshold)
    )


def wanted(job: AlignOptions) -> Input:
    return ANCHORED_PAIRS if job.given_anchors else SENTENCE_PAIRS


def read_pairs(run: Run, table: Input, english: str | None = None) -> Records:
    (pairs,) = run.read(table, parse=partial(parse_sentence_pairs, english=english, options=run.read_options))
    sample = pairs.sample(SURVEYED_ROWS)
    if len(sample) and chinese_share(sample["en"]) > max(chinese_share(sample["zh"]), 0.5):
        (zh,), (en,) = pairs.origins["zh"], pairs.origins["en"]
        if english:
            raise InputError(f"{pairs.name}: the files look swapped: {english} is the Chinese one. Give that first.")
        raise InputError(f"{pairs.name}: the columns look swapped: {en!r} is the Chinese one. Add --zh {en} --en {zh}.")
    return pairs


def _model(job: AlignOptions, run: Run) -> ModelRef[AlignModel]:
    model = run.model(AlignModel, job.model) if job.model else ModelRef.shipped(AlignModel, SHIPPED[job.method])
    if model.load().method == "paper" and job.threshold is not None:
        raise InputError("--threshold: the paper's method has no probability. Leave it out, or use the default method.")
    return model


JOB = Job(
    stages,
    views=[ENTITY_PAIRS, NAME_LEXICON],
    demo=lambda _: AlignOptions(pairs=EXAMPLES / "align" / "sentences.csv"),
    preview="SELECT id, type, zh_text, en_text, score, split_part(evidence, ';', 1) AS components FROM entity_pairs",
    stream=Stream(wanted, steps),
)
