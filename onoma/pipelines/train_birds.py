"""`onoma train birds`: workers turn clips into features, and the driver fits on a bounded number of their windows."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from onoma.io import audio_blocks
from onoma.io.audio import AudioError
from onoma.io.recordings import is_resource_fork, list_labelled_clips
from onoma.methods.birds import birdnet, training
from onoma.methods.birds.model import BirdModel, Windows, extractor
from onoma.methods.birds.species_names import tidy_labels
from onoma.methods.birds.training import Clip, CrossValidation
from onoma.methods.common.blas import one_blas_thread
from onoma.pipelines.driver.run import Run
from onoma.runners.stages import Spread
from onoma.schemas.batch import Batch, rejected
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.birds import TrainBirdsOptions
from onoma.schemas.tables.birds import LABELLED_CLIPS
from onoma.transforms import Standardize

MAX_WINDOWS = 12_000
MAX_WINDOWS_PER_CLIP = 20
CONFUSIONS_SHOWN = 5
DESCRIBED = pa.schema({"row": pa.int64(), "features": pa.list_(pa.float32()), "weights": pa.list_(pa.float32())})


def train(options: TrainBirdsOptions, run: Run) -> BirdModel:
    if options.method == "birdnet":
        birdnet.load_birdnet()
        run.note(birdnet.LICENCE_NOTE)
    clips = _read_clips(options, run)
    if not any(clip.species for clip in clips):
        raise InputError(
            f"{run.inputs[0].name}: no usable clip has a species. Check the species column, and that paths are "
            "relative to the manifest."
        )
    model, validation = run.timed("fit", lambda: _fit(options, clips))
    run.count("species", len(model.species))
    run.count("background clips", sum(not clip.species for clip in clips))
    _report(run, validation)
    return model


def _fit(options: TrainBirdsOptions, clips: list[Clip]) -> tuple[BirdModel, CrossValidation]:
    with one_blas_thread():
        background = training.synthetic_background(options.method, options.seed)
    return training.train(options.method, [*clips, *background], options.seed)


def _read_clips(options: TrainBirdsOptions, run: Run) -> list[Clip]:
    (manifest,) = run.read(LABELLED_CLIPS, parse=list_labelled_clips)
    rows = manifest.with_provenance().table()
    files, labels = audio_blocks.find_files(rows), tidy_labels(rows["species"].to_pylist())
    run.protect(file.location for file in files)
    groups = rows["group"].to_pylist() if "group" in rows.column_names else [None] * len(rows)
    if not any(groups):
        run.note("With no 'group' column, clips of one outing may be on both sides of a fold, which flatters accuracy.")

    listed = [at for at, file in enumerate(files) if not is_resource_fork(file.path)]
    chosen = [listed[at] for at in training.even_sample([labels[at] for at in listed], MAX_WINDOWS, options.seed)]
    run.count("macOS ._ files skipped", len(files) - len(listed))
    run.count("clips left out of the sample", len(listed) - len(chosen))
    splits = audio_blocks.deal(replace(files[at], row=at, block=0) for at in chosen)
    most = min(MAX_WINDOWS_PER_CLIP, MAX_WINDOWS // max(len(chosen), 1))
    described = run.stage(
        "listen", splits, Standardize(None, describe, method=options.method, most=most), spread=Spread.THREADS
    )

    clips = []
    for table in described.rows.tables():
        for at, features, weights in zip(table["row"].to_pylist(), table["features"], table["weights"], strict=True):
            windows = Windows(features.values.to_numpy().reshape(len(weights), -1), weights.values.to_numpy())
            clips.append(Clip(labels[at], (groups[at] or "").strip() or files[at].location, windows))
    if lost := sorted({label for label in labels if label} - {clip.species for clip in clips}):
        run.note(f"No usable clip, and so not in the model: {', '.join(lost)}.")
    return clips


def describe(tasks: pa.Table, method: str, most: int) -> Batch:
    """The features of each clip's `most` weightiest windows."""
    described, rejects = [], []
    with one_blas_thread():
        for task in audio_blocks.tasks_in(tasks):
            try:
                (block,) = audio_blocks.read_blocks(task, extractor(method))
                windows = block.windows[np.argsort(-block.windows.weights, kind="stable")[:most]]
                if not windows.weights.any():
                    raise AudioError(task.location, "the clip holds only silence")
                described.append({"row": task.row, "features": windows.features.ravel(), "weights": windows.weights})
            except AudioError as error:
                rejects.append(rejected(error.reason, id=task.id, file=task.location, value=task.path))
    return Batch(pa.Table.from_pylist(described, DESCRIBED), rejects=rejects)


def _report(run: Run, validation: CrossValidation) -> None:
    if validation.untested_species:
        run.note(f"Not cross-validated, for want of a second group: {', '.join(validation.untested_species)}.")
    if validation.tested:
        accuracies = [
            {"cues": cues, "clips": validation.tested, "accuracy": accuracy}
            for cues, accuracy in validation.accuracy.items()
        ]
        run.show("Cross-validated accuracy", pa.Table.from_pylist(accuracies))
    if confusions := validation.confusions[:CONFUSIONS_SHOWN]:
        pairs = [{"species": species, "taken for": other, "clips": count} for species, other, count in confusions]
        run.show("Most confused pairs", pa.Table.from_pylist(pairs))
