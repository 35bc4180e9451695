"""Bird species: accuracy, acceptance, detection, speed and memory. Needs the [birdnet] extra and 1 GB of scratch space.

python -m benchmarks.birds [--methods default birdnet paper]
"""

import argparse
import csv
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

import numpy as np
import soundfile

import onoma
from benchmarks.measuring import DATA, measure_onoma, print_table
from onoma.io.audio_blocks import AudioTask, read_blocks
from onoma.io.model_files import save_model
from onoma.methods.birds.identification import Block, hear
from onoma.methods.birds.model import BirdModel, extractor
from onoma.methods.birds.training import Clip, synthetic_background, train
from onoma.methods.common.blas import one_blas_thread
from onoma.methods.common.threads import map_threads

BIRDS = DATA / "birds"
JOINED = BIRDS / "long" / "joined.ogg"
FOLD_SEEDS = {"default": 10, "birdnet": 10, "paper": 2}
UNKNOWN_ROUNDS = 4  # each leaves out a quarter of the species
SPEED_ROUNDS = 4
LONG_MINUTES = (18, 180)
STOCK = "BirdNET, untrained"


@dataclass(frozen=True)
class Clips:
    train: list[Clip]
    dev: list[Clip]
    background: list[Clip]
    synthetic: list[Clip]


def manifest(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((BIRDS / f"{name}.csv").read_text("utf-8").splitlines()))


def only_block(row: dict[str, str], method: str) -> Block:
    (block,) = read_blocks(AudioTask(0, "", "", str(BIRDS / row["path"])), extractor(method))
    return block


def describe(method: str) -> Clips:
    def clip(row: dict[str, str]) -> Clip:
        return Clip(row["species"] or None, row["group"], only_block(row, method).windows)

    sets = (map_threads(clip, manifest(name)) for name in ("train", "dev", "background"))
    return Clips(*sets, synthetic_background(method, 0))


def rates(models: dict[str, BirdModel]) -> list[list[object]]:
    """Seconds of audio decoded and identified in a CPU second, as a worker does it. The models take turns."""
    rows, cpu_seconds, seconds = manifest("dev"), Counter[str](), Counter[str]()
    for first in range(SPEED_ROUNDS):
        for name, model in models.items():
            columns, started = model.columns(()), time.process_time()
            for row in rows[first::SPEED_ROUNDS]:
                block = only_block(row, model.method)
                list(hear(model, block, columns, top=1, min_probability=0.5))
                seconds[name] += block.seconds
            cpu_seconds[name] += time.process_time() - started
    return [[name, seconds[name] / cpu_seconds[name]] for name in models]


def best_labels(model: BirdModel, clips: list[Clip]) -> list[tuple[str, bool]]:
    rows = [model.passage_probabilities(clip.windows, np.array([0, len(clip.windows.weights)]))[0] for clip in clips]
    return [(model.species[row.argmax()], row.max() >= model.threshold) for row in rows]


def accepted(model: BirdModel, clips: list[Clip]) -> list[bool]:
    return [is_accepted for _, is_accepted in best_labels(model, clips)]


def right(model: BirdModel, clips: list[Clip]) -> list[bool]:
    return [species == clip.species for (species, _), clip in zip(best_labels(model, clips), clips, strict=True)]


def percent(flags: list[bool]) -> float:
    return 100 * fmean(flags)


def cross_validation(method: str, clips: Clips) -> list[list[object]]:
    everything = clips.train + clips.dev + clips.synthetic
    runs = [train(method, everything, seed)[1].accuracy for seed in range(FOLD_SEEDS[method])]
    by_cue = {cue: [100 * run[cue] for run in runs] for cue in runs[0]}
    return [[method, cue, len(runs), fmean(each), min(each), max(each)] for cue, each in by_cue.items()]


def acceptance(name: str, model: BirdModel, clips: Clips) -> list[object]:
    shares = (right(model, clips.dev), accepted(model, clips.dev), accepted(model, clips.background))
    return [name, *map(percent, shares)]


def acceptance_with_other_kinds(method: str, clips: Clips) -> list[object]:
    """Each kind of background is judged by a model that learnt from all the other kinds."""
    are_right, dev, unseen = [], [], []
    for kind in sorted({clip.group for clip in clips.background}):
        others = [clip for clip in clips.background if clip.group != kind]
        model, _ = train(method, clips.train + others + clips.synthetic)
        are_right += right(model, clips.dev)
        dev += accepted(model, clips.dev)
        unseen += accepted(model, [clip for clip in clips.background if clip.group == kind])
    return [f"{method}, with the other kinds", percent(are_right), percent(dev), percent(unseen)]


def unknown_species_accepted(method: str, clips: Clips) -> float:
    species, flags = sorted({clip.species or "" for clip in clips.train}), []
    for unknown in (species[first::UNKNOWN_ROUNDS] for first in range(UNKNOWN_ROUNDS)):
        model, _ = train(method, [clip for clip in clips.train if clip.species not in unknown] + clips.synthetic)
        flags += accepted(model, [clip for clip in clips.train + clips.dev if clip.species in unknown])
    return percent(flags)


def detection(name: str, folder: Path, **options: object) -> list[object]:
    db = folder / "detections.duckdb"
    onoma.birds(JOINED, db=db, **options)
    detections, _, *shares = onoma.evaluate(JOINED.with_suffix(".csv"), db=db).values()
    return [name, detections, *(100 * share for share in shares)]


def long_recording(minutes: int, model: Path, folder: Path) -> list[object]:
    samples, rate = soundfile.read(JOINED, dtype="int16")
    with soundfile.SoundFile(folder / "long.wav", "w", rate, 1) as file:
        while (left := minutes * 60 * rate - file.frames) > 0:
            file.write(samples[:left])
    usage = measure_onoma("birds", folder / "long.wav", "--model", model, "--db", folder / "long.duckdb")
    return [minutes, usage.seconds, usage.cpu_seconds, minutes * 60 / usage.cpu_seconds, f"{usage.peak_gb:.2f}"]


def main(methods: list[str], folder: Path) -> None:
    accuracies, acceptances, unknowns, detections, timed = [], [], [], [], {}
    for method in methods:
        with one_blas_thread():
            clips = describe(method)
            model, _ = train(method, clips.train + clips.synthetic)
            if method != "paper":
                timed |= {STOCK: BirdModel.birdnet()} if method == "birdnet" else {method: model}
                acceptances.append(acceptance_with_other_kinds(method, clips))
                unknowns.append([method, unknown_species_accepted(method, clips)])
            accuracies += cross_validation(method, clips)
        acceptances.append(acceptance(method, model, clips))
        save_model(model, str(folder / method))
        detections.append(detection(method, folder, model=folder / method))
        if method == "default":
            detections.append(detection("default, from 0.3", folder, model=folder / method, min_probability=0.3))
        if method == "birdnet":
            accuracies.append([STOCK, "all", "", percent(right(BirdModel.birdnet(), clips.train + clips.dev)), "", ""])
            acceptances.append(acceptance(STOCK, BirdModel.birdnet(), clips))
            detections.append(detection(STOCK, folder))

    print_table("Cross-validated accuracy, %", ["method", "cues", "fold seeds", "mean", "least", "most"], accuracies)
    print_table("Trained on train, %", ["method", "dev right", "dev accepted", "background accepted"], acceptances)
    print_table("Clips of species left out of training, %", ["method", "accepted"], unknowns)
    shares = ["precision", "recall", "precision by seconds", "recall by seconds"]
    print_table("Detection in joined.ogg, %", ["method", "detections", *shares], detections)
    with one_blas_thread():
        print_table("Decoding and identifying the dev clips (Ogg)", ["method", "audio s / CPU s"], rates(timed))
    if "default" in methods:
        rows = [long_recording(minutes, folder / "default", folder) for minutes in LONG_MINUTES]
        print_table("One WAV file, whole process", ["minutes", "seconds", "CPU s", "audio s / CPU s", "peak GB"], rows)
        usage = measure_onoma("train", "birds", BIRDS / "train.csv", BIRDS / "dev.csv", "--out", folder / "all")
        print_table(
            "Training on train and dev, whole process", ["seconds", "CPU s"], [[usage.seconds, usage.cpu_seconds]]
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", choices=list(FOLD_SEEDS), default=list(FOLD_SEEDS))
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().methods, Path(scratch))
