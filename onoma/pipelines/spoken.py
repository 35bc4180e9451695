"""`onoma spoken`: index the corpus, then turn each query into a lattice, and each lattice into names."""

from typing import Any

import apache_beam as beam
import pyarrow as pa

from onoma.io import paths
from onoma.io.audio import AudioError
from onoma.io.model_refs import ModelRef
from onoma.io.recordings import list_recordings, locate
from onoma.io.records import Records
from onoma.io.speech import HOW_TO_GET_A_MODEL, load_whisper, read_speech
from onoma.methods.spoken.hmm import SyllableHmms
from onoma.methods.spoken.lattice import LATTICES, UnreadableError
from onoma.methods.spoken.listening import Listener
from onoma.methods.spoken.name_model import NameModel
from onoma.methods.spoken.speller import Speller
from onoma.pipelines import corpus_search
from onoma.pipelines.corpus_search import SHIPPED_NAMES
from onoma.pipelines.driver import EXAMPLES, Job, Run, Stream
from onoma.pipelines.sound_files import sound_versions
from onoma.runners.stages import Spread
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.spoken import SpokenOptions
from onoma.schemas.tables.spoken import QUERIES, SPOKEN_NAMES
from onoma.transforms import Select, Standardize

TYPED_PER_SPLIT, SLOW_PER_SPLIT = 200, 10  # the latter for sound, and for the Web
QUERIES_WORTH_PROCESSES = 1500
EXAMPLE = EXAMPLES / "spoken"


def stages(job: SpokenOptions, run: Run) -> None:
    (queries,) = run.read(QUERIES, parse=list_recordings)
    _check_sound(job, run, queries)
    rows, spread = TYPED_PER_SPLIT, Spread.PROCESSES if queries.row_count > QUERIES_WORTH_PROCESSES else Spread.THREADS
    if job.asr or job.search_url:  # threads share one recognizer, and one rate limit
        rows, spread = SLOW_PER_SPLIT, Spread.THREADS
    run.stage("find names", queries.with_provenance().splits(rows), steps(job, run), SPOKEN_NAMES, spread=spread)


def steps(job: SpokenOptions, run: Run) -> beam.PTransform:
    readings = corpus_search.readings(run)
    listener = ModelRef(Listener, readings, _recognizer(job, run))
    speller = ModelRef(Speller.of, _name_model(job, run), readings)
    if job.no_recovery and job.searches:
        run.note("With --no-recovery nothing is searched, so every name has 0 occurrences.")
    engine = None if job.no_recovery else corpus_search.engine(job, run)
    return Standardize(listener, to_lattices, prefers_sound=bool(job.path)) | Select(
        speller, Speller.spell, engine=engine, top=job.top, snippets=job.snippets
    )


def to_lattices(listener: Listener, queries: pa.Table, prefers_sound: bool) -> Batch:
    lattices, rejects = [], []
    for row in queries.to_pylist():
        typed, path = ((row.get(column) or "").strip() for column in ("syllables", "path"))
        is_sound = bool(path) and (prefers_sound or not typed)
        try:
            if is_sound and not listener.recognizer:
                raise UnreadableError("it has only a sound file, which needs --asr")
            found = (
                listener.hear(read_speech(locate(row["path"], row.get("_file")))) if is_sound else listener.read(typed)
            )
            lattices.append({"id": row["id"], "path": row["path"] if is_sound else None, **found})
        except (AudioError, UnreadableError) as error:
            rejects.append(rejected(error.reason, id=row["id"], value=path if is_sound else typed))
    return Batch(pa.Table.from_pylist(lattices, LATTICES), rejects=rejects)


def _check_sound(job: SpokenOptions, run: Run, queries: Records) -> None:
    if "path" not in queries.columns:
        return
    is_typed = "syllables" in queries.columns and not job.path
    if not (job.asr or is_typed):
        raise InputError(f"{queries.name}: sound files need a speech recognizer. {HOW_TO_GET_A_MODEL}.")
    if job.asr and is_typed:
        run.note("A row with syllables is not listened to. To listen to all, name their column of files with --path.")


def _recognizer(job: SpokenOptions, run: Run) -> ModelRef[Any] | None:
    if job.asr is None:
        return None
    if not paths.is_folder(job.asr):
        return run.model(SyllableHmms, job.asr)
    whisper = ModelRef(load_whisper, paths.absolute(job.asr), run.fingerprints["asr"])
    whisper.load()  # a wrong folder is found out here, not on a worker
    return whisper


def _name_model(job: SpokenOptions, run: Run) -> ModelRef[NameModel]:
    if job.model:
        return run.model(NameModel, job.model)
    return ModelRef(NameModel.for_paper, SHIPPED_NAMES) if job.method == "paper" else SHIPPED_NAMES


JOB = Job(
    stages,
    views=[SPOKEN_NAMES],
    demo=lambda _: SpokenOptions(queries=EXAMPLE / "queries.csv", corpus=EXAMPLE / "news.csv", top=3),
    preview="""SELECT id, coalesce(path, query_syllables) AS query, name, score, occurrences
        FROM spoken_names WHERE rank = 1""",
    stream=Stream(QUERIES, steps),
    also_reads=lambda job: job.asr and sound_versions(job, job.queries, job.path),
)
