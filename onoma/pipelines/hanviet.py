"""`onoma hanviet`: one stage. Its step is fused, since a batch's candidates and their features are never tables."""

import apache_beam as beam
import pyarrow.compute as pc

from onoma.io.hanviet_lexicons import installed_lexicons, installed_versions
from onoma.io.model_refs import ModelRef
from onoma.methods.hanviet.model import HanvietModel
from onoma.methods.hanviet.rows import translate
from onoma.methods.hanviet.translator import Translator
from onoma.pipelines.driver import EXAMPLES, Job, Run, Stream
from onoma.pipelines.recognize import RECOGNIZER
from onoma.pipelines.train_hanviet import adapted_model, shipped_model
from onoma.schemas.jobs.hanviet import HanvietOptions
from onoma.schemas.tables.hanviet import TRANSLATED_TEXTS, TRANSLATIONS, WORDS
from onoma.transforms import Select

SPLIT_ROWS, SPLIT_BYTES = 20_000, 2**20
TEXTS_SHOWN, CHARACTERS_SHOWN = 5, 200


def translator(job: HanvietOptions, run: Run) -> ModelRef[Translator]:
    """Fitted and indexed at first use, and then found in the cache."""
    sources = (run.fingerprints.get("model"), run.fingerprints.get("lexicons"), installed_versions())
    key = (*sources, job.method, job.seed, run.read_options)
    if folder := job.lexicons:
        model = run.cached(HanvietModel, key, lambda: adapted_model(folder, run))
        run.keep(model.load())
    elif job.model:
        model = run.model(HanvietModel, job.model)
    else:
        model = ModelRef(shipped_model, job.method)
    return run.cached(Translator, key, lambda: Translator.of(model.load().completed(installed_lexicons())))


def steps(job: HanvietOptions, run: Run) -> beam.PTransform:
    return Select(
        translator(job, run), translate, top=job.top, prefers_text=bool(job.text), load_recognizer=RECOGNIZER.load
    )


def stages(job: HanvietOptions, run: Run) -> None:
    (words,) = run.read(WORDS)
    written = run.stage("translate", words.splits(SPLIT_ROWS, SPLIT_BYTES), steps(job, run), TRANSLATIONS)
    if (texts := written[TRANSLATED_TEXTS.name]).row_count:
        shown = texts.sample(TEXTS_SHOWN).select(["id", "translated_text"])
        beginnings = pc.utf8_slice_codeunits(shown["translated_text"], 0, CHARACTERS_SHOWN)
        run.show("Some of translated_texts", shown.set_column(1, "translated_text", beginnings))


JOB = Job(
    stages,
    views=[TRANSLATIONS, TRANSLATED_TEXTS],
    demo=lambda _: HanvietOptions(words=EXAMPLES / "hanviet" / "words.csv"),
    preview="SELECT id, rank, zh, vi, stage, probability FROM translations",
    stream=Stream(WORDS, steps),
)
