"""`onoma birds`: plan blocks of audio, listen to each on a worker, then conclude file by file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import apache_beam as beam
import pyarrow as pa
import pyarrow.compute as pc

from onoma.io import audio_blocks
from onoma.io.audio import AudioError
from onoma.io.recordings import is_resource_fork, list_recordings, read_species_list
from onoma.io.synthetic_birds import write_example
from onoma.methods.birds import birdnet
from onoma.methods.birds.identification import conclude, hear
from onoma.methods.birds.model import BirdModel, extractor
from onoma.methods.birds.windows import BLOCK_SECONDS
from onoma.methods.common.blas import one_blas_thread
from onoma.pipelines.driver.definitions import Job, Stream
from onoma.pipelines.driver.execution import run_training
from onoma.pipelines.driver.run import Run
from onoma.pipelines.sound_files import sound_versions
from onoma.runners.stages import Spread
from onoma.schemas.batch import PARTITION, Batch
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.birds import BirdsOptions, TrainBirdsOptions
from onoma.schemas.summary import no_progress
from onoma.schemas.tables.birds import DETECTIONS, HEARD, RECORDINGS, SPECIES_LABELS
from onoma.transforms import Expand, ModelRef, Score, Select, Standardize

FILES_PER_PARTITION = 1000
SECONDS_WORTH_PROCESSES = 3 * 3600  # of audio; below it, starting them costs more than the GIL does


def stages(job: BirdsOptions, run: Run) -> None:
    model = _model(job, run)
    listening = _listening(job, run, model)
    (recordings,) = run.read(RECORDINGS, parse=list_recordings)
    files = recordings.with_provenance().splits(audio_blocks.MAX_FILES_PER_SPLIT)
    planned = run.stage("plan", files, Expand(None, _plan, overlap=job.overlap), spread=Spread.THREADS).rows
    blocks = [replace(planned, pieces=(piece,)) for piece in planned.pieces if piece.rows]
    is_long = len(blocks) * BLOCK_SECONDS > SECONDS_WORTH_PROCESSES
    spread = Spread.PROCESSES if is_long and model.load().method != "birdnet" else Spread.THREADS
    heard = run.stage("listen", blocks, listening | Expand(None, _partitioned), spread=spread)
    by_file = replace(heard.rows, role=recordings.role).partitions()
    run.stage("conclude", by_file, _concluding(job, model), SPECIES_LABELS, spread=Spread.THREADS)


def steps(job: BirdsOptions, run: Run) -> beam.PTransform:
    """In a stream each file is one element's work, so nothing is grouped and the user's windows stay as they are."""
    model = _model(job, run)
    return Standardize(None, _whole_files) | _listening(job, run, model) | _concluding(job, model)


def _model(job: BirdsOptions, run: Run) -> ModelRef[BirdModel]:
    if job.model:
        model = run.model(BirdModel, job.model)
    elif job.method == "birdnet" or (job.method == "default" and birdnet.is_installed()):
        model = ModelRef(BirdModel.birdnet)
    elif job.method == "paper":
        raise InputError("--method paper needs a model. Make one with 'onoma train birds --method paper'.")
    else:
        raise InputError(
            "There is no bird model. Train one on your own clips with 'onoma train birds CLIPS --out FILE' and give it "
            'with --model, or install BirdNET (non-commercial) in Onoma\'s folder with: pip install ".[birdnet]"'
        )
    if model.load().method == "birdnet":
        birdnet.load_birdnet()  # a missing extra is found out here, not on a worker
        run.note(birdnet.LICENCE_NOTE)
    return model


def _plan(files: pa.Table, overlap: float) -> Batch:
    """A partition for each split of audio. Large files are measured, so that their blocks go to different workers."""
    found = audio_blocks.find_files(files)
    kept = [audio_blocks.measured(file) if file.is_large else file for file in found if not is_resource_fork(file.path)]
    splits = audio_blocks.deal(block for file in kept for block in file.blocks(overlap))
    tasks = audio_blocks.task_table(task for split in splits for task in split.tasks)
    numbers = pa.array([number for number, split in enumerate(splits) for _ in split.tasks], pa.int32())
    return Batch(tasks.append_column(PARTITION, numbers), counts={"macOS ._ files skipped": len(found) - len(kept)})


def _listening(job: BirdsOptions, run: Run, model: ModelRef[BirdModel]) -> beam.PTransform:
    columns = model.load().columns(read_species_list(job.species, run.read_options))
    return Score(model, listen, overlap=job.overlap, columns=columns, top=job.top, min_probability=job.min_probability)


def _concluding(job: BirdsOptions, model: ModelRef[BirdModel]) -> beam.PTransform:
    merge_gap = None if job.no_merge else job.merge_gap
    return Select(None, conclude, top=job.top, threshold=model.load().threshold, merge_gap=merge_gap)


def listen(model: BirdModel, tasks: pa.Table, overlap: float, **wanted: Any) -> Batch:
    """Decode and score in one step, so that no audio passes between transforms."""
    heard, seconds = [], 0.0
    with one_blas_thread():
        for task in audio_blocks.tasks_in(tasks):
            file = {"_row": task.row, "id": task.id, "path": task.path}
            try:
                for block in audio_blocks.read_blocks(task, extractor(model.method), overlap):
                    heard += [file | row for row in hear(model, block, **wanted)]
                    seconds += block.seconds
            except AudioError as error:
                heard.append(file | {"fault": error.reason})
    return Batch(pa.Table.from_pylist(heard, HEARD), counts={"seconds of audio": round(seconds)})


def _whole_files(rows: pa.Table) -> pa.Table:
    return audio_blocks.task_table(file for file in audio_blocks.find_files(rows) if not is_resource_fork(file.path))


def _partitioned(heard: pa.Table) -> pa.Table:
    return heard.append_column(PARTITION, pc.divide(heard["_row"], FILES_PER_PARTITION))


def demo(folder: Path) -> BirdsOptions:
    """No bird model ships, so one is trained on synthetic songs first."""
    clips, recordings = write_example(folder)
    model = str(folder / "synthetic.onoma")
    run_training(TrainBirdsOptions(data=(clips,), out=model), no_progress)
    return BirdsOptions(recordings, model=model)


JOB = Job(
    stages,
    views=[SPECIES_LABELS, DETECTIONS],
    demo=demo,
    stream=Stream(RECORDINGS, steps),
    also_reads=lambda job: sound_versions(job, job.recordings, job.path),
)
