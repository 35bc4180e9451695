"""`onoma recognize`: one stage. Its step is fused, since a batch's tokens, features and lattice are never tables."""

import apache_beam as beam

from onoma.io.model_refs import ModelRef
from onoma.methods.recognition.gazetteer import Gazetteer
from onoma.methods.recognition.recognizer import SHIPPED, Recognizer
from onoma.pipelines.driver.definitions import EXAMPLES, Job, Stream
from onoma.pipelines.driver.run import Run
from onoma.schemas.jobs.recognize import RecognizeOptions
from onoma.schemas.tables.recognize import ENTITIES, GAZETTEER, TEXTS, WORDS
from onoma.transforms import Select

SPLIT_ROWS, SPLIT_BYTES = 20_000, 2**20
RECOGNIZER = ModelRef.shipped(Recognizer, SHIPPED["default"])


def read_gazetteer(run: Run) -> Gazetteer:
    (names,) = run.read(GAZETTEER)
    return Gazetteer.of(names.rows.table())


def steps(job: RecognizeOptions, run: Run) -> beam.PTransform:
    model = run.model(Recognizer, job.model) if job.model else ModelRef.shipped(Recognizer, SHIPPED[job.method])
    if job.lang:
        model.load().check_language(job.lang)
    if job.gazetteer is not None:
        model = ModelRef(Recognizer.with_names, model, run.share(read_gazetteer(run)))
    return Select(model, Recognizer.recognize, lang=job.lang, threshold=job.threshold, segment=job.segment)


def stages(job: RecognizeOptions, run: Run) -> None:
    (texts,) = run.read(TEXTS)
    run.stage("recognize", texts.splits(SPLIT_ROWS, SPLIT_BYTES), steps(job, run), ENTITIES)


JOB = Job(
    stages,
    views=[ENTITIES, WORDS],
    demo=lambda _: RecognizeOptions(texts=EXAMPLES / "recognize" / "texts.csv"),
    preview="SELECT id, start_char, end_char, type, text, score FROM entities",
    stream=Stream(TEXTS, steps),
)
