import json
import shutil
import unicodedata
from pathlib import Path

import apache_beam as beam
import crowsetta
import numpy as np
import pyarrow as pa
import pytest
import soundfile
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream as Arrivals
from apache_beam.testing.util import assert_that, equal_to

import onoma
from onoma.io import audio_blocks, paths
from onoma.io.synthetic_birds import RATE, SINGERS, recording, write_example
from onoma.methods.birds import birdnet
from tests.fixtures_s3 import s3_bucket, s3_endpoint  # noqa: F401

WHISTLER, TRILLER, WARBLER, CROAKER = SINGERS
LABELS = "SELECT path, species, accepted FROM species_labels ORDER BY path, rank"
DETECTIONS = "SELECT start_s, end_s, species FROM detections WHERE path LIKE '%dawn.wav' ORDER BY ALL"
BIRDS = [
    ("synthetic dawn.wav", WARBLER, True),
    ("synthetic hedge.wav", TRILLER, True),
    ("synthetic marsh.wav", CROAKER, True),
]
needs_birdnet = pytest.mark.skipif(not birdnet.is_installed(), reason="needs the [birdnet] extra")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("synthetic")
    clips, _ = write_example(folder)
    onoma.train("birds", clips, out=folder / "model.onoma")
    return folder


@pytest.fixture
def birds(cli, example):
    def run(*arguments, recordings=example / "recordings"):
        return cli.ok("birds", recordings, "--model", example / "model.onoma", *arguments)

    return run


def write_song(path, singer, seconds=3, start=0.5):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, recording(seconds, [(start, singer)], np.random.default_rng(5)), RATE, format="WAV")


def test_the_demo_names_its_synthetic_birds_and_refuses_the_wind(cli):
    cli.ok("demo", "birds")
    *found, wind = cli.rows(LABELS)
    assert (found, wind[2]) == (BIRDS, False)
    assert cli.rows(DETECTIONS) == [(6, 12, WARBLER), (33, 36, WHISTLER)]


def test_detections_follow_their_options(cli, birds):
    birds("--no-merge")
    assert cli.rows(DETECTIONS) == [(6, 9, WARBLER), (9, 12, WARBLER), (33, 36, WHISTLER)]
    birds("--overlap", 1.5, "--species", "Synthetic_Whistler, synthetic triller", "--top", 5)
    assert cli.rows(DETECTIONS) == [(31.5, 37.5, WHISTLER)]
    assert {species for _, species, _ in cli.rows(LABELS)} == {WHISTLER, TRILLER}
    birds("--min-probability", 1)
    assert cli.rows(DETECTIONS) == []


def test_a_species_list_does_not_relabel_other_birds(cli, birds, example):
    Path("list.txt").write_text(f"# local birds\n{WHISTLER}\n\n", encoding="utf-16")
    birds("--species", "list.txt")
    assert [path for path, _, accepted in cli.rows(LABELS) if accepted] == ["synthetic dawn.wav"]
    message = cli.refused("birds", example / "recordings", "--model", example / "model.onoma", "--species", "warbler")
    assert f"the nearest is {WARBLER!r}" in message


def test_a_manifest_as_people_write_it_loses_no_row(cli, birds):
    names = ["site [1]/Морской.WAV", unicodedata.normalize("NFD", "é.wav"), "short.wav"]
    write_song(f"data/{names[0]}", WARBLER)
    write_song(f"data/{names[1]}", TRILLER)
    write_song("data/short.wav", TRILLER, seconds=1.2, start=0.3)
    soundfile.write("data/silent.wav", np.zeros(RATE), RATE)
    Path("data/empty.wav").touch()
    Path("data/corrupt.mp3").write_text("no sound " * 100)
    listed = ["site [1]\\Морской.WAV", "é.wav", "short.wav", "silent.wav", "empty.wav", "corrupt.mp3", "gone.wav"]
    cli.write_csv("data/files.csv", ["File"], *([name] for name in [*listed, "._short.wav"]))
    birds("--path", "file", recordings="data/files.csv")
    accepted = {path: species if accepted else None for path, species, accepted in cli.rows(LABELS)}
    assert accepted == dict(zip(listed, [WARBLER, TRILLER, TRILLER, None], strict=False))
    rejects = cli.rows("SELECT place, value, reason FROM rejects ORDER BY place")
    assert [row[:2] for row in rejects] == [("line 6", "empty.wav"), ("line 7", "corrupt.mp3"), ("line 8", "gone.wav")]
    assert all(word in row[2] for word, row in zip(["empty", "damaged", "missing"], rejects, strict=True))


def test_a_changed_recording_is_not_skipped_as_unchanged(cli, birds):
    cli.write_csv("files.csv", ["path"], ["a.wav"])
    write_song("a.wav", CROAKER)
    birds(recordings="files.csv")
    assert "Nothing has changed" in birds("--skip-unchanged", recordings="files.csv").err
    write_song("a.wav", TRILLER, seconds=2.5)
    birds("--skip-unchanged", recordings="files.csv")
    assert cli.rows(LABELS) == [("a.wav", TRILLER, True)]


def test_a_folder_gives_its_sound_files_only(cli, birds):
    write_song("card/day 1/A.WAV", CROAKER)
    Path("card/day 1/._A.WAV").write_bytes(bytes(4096))
    Path("card/CONFIG.TXT").write_text("gain: medium")
    Path("card/phone.m4a").write_bytes(b"\0\0\0\x18ftypM4A " + bytes(100))
    birds(recordings="card")
    assert cli.rows(LABELS) == [("day 1/A.WAV", CROAKER, True)]
    assert cli.rows("SELECT value FROM rejects") == [("phone.m4a",)]


def test_a_long_file_is_split_and_gives_the_rows_that_it_gives_whole(cli, birds, monkeypatch):
    songs = [(204.5, WARBLER), (207.5, WARBLER), (297.5, TRILLER), (300.5, TRILLER), (597.5, CROAKER)]
    soundfile.write("dawn.wav", recording(600, songs, np.random.default_rng(1)), RATE)
    splits, deal = [], audio_blocks.deal
    monkeypatch.setattr(audio_blocks, "deal", lambda tasks: splits.append(deal(tasks)) or splits[-1])
    birds("--top", 4, recordings="dawn.wav")
    assert [[task.block for task in split.tasks] for split in splits[-1]] == [[0], [1]]
    assert cli.rows(DETECTIONS) == [(204, 210, WARBLER), (297, 303, TRILLER), (597, 600, CROAKER)]
    monkeypatch.setattr(audio_blocks, "LARGE_BYTES", 2**40)
    birds("--top", 4, "--db", "whole.duckdb", recordings="dawn.wav")
    for view in ("species_labels", "detections"):
        assert cli.rows(f"FROM {view} ORDER BY ALL", "whole.duckdb") == cli.rows(f"FROM {view} ORDER BY ALL")


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_plain_noise_hum_and_clicks_are_not_accepted(cli, birds, rate):
    time = np.arange(5 * rate) / rate
    noise = np.random.default_rng(0).normal(0, 0.1, len(time))
    sounds = {
        "white": noise,
        "hum": np.sin(100 * np.pi * time) / 2,
        "offset": time * 0 + 0.2,
        "clicks": noise * (time % 0.7 < 0.004),
    }
    Path("sounds").mkdir()
    for name, sound in sounds.items():
        soundfile.write(f"sounds/{name}.wav", sound, rate)
    birds(recordings="sounds")
    assert cli.rows("SELECT count(*), list(path) FILTER (accepted) FROM species_labels") == [(4, None)]
    assert cli.rows("FROM detections") == []


def test_recordings_are_read_from_object_storage(cli, birds, example, s3_bucket):  # noqa: F811
    paths.write_bytes(f"{s3_bucket}/site/a [1].wav", (example / "recordings" / "synthetic marsh.wav").read_bytes())
    paths.write_bytes(f"{s3_bucket}/files.csv", b"path\nsite\\a [1].wav\ngone.wav\n")
    birds(recordings=f"{s3_bucket}/files.csv")
    assert cli.rows(LABELS) == [("site\\a [1].wav", CROAKER, True)]
    assert cli.rows("SELECT reason FROM rejects") == [("the file is missing",)]


def test_raven_tables_read_back(cli, birds, example):
    birds("--out", "all.selections.txt")
    table = crowsetta.formats.bbox.Raven.from_file("all.selections.txt")
    boxes = [(box.onset, box.offset, box.label) for box in table.to_bbox()]
    assert boxes == cli.rows("SELECT start_s, end_s, species FROM detections ORDER BY path, start_s")
    assert table.df["Begin Path"][0] == str(example / "recordings" / "synthetic dawn.wav")


def test_audacity_labels_read_back_and_recordings_of_one_name_stay_apart(cli, birds):
    write_song("sites/east/0600.wav", WARBLER, seconds=9, start=3.5)
    write_song("sites/west/0600.wav", CROAKER)
    for _ in range(2):
        birds("--format", "raven", "--out", "tables", recordings="sites")
    assert "not one of the view" in cli.refused("export", "rejects", "--format", "raven", "--out", "tables")
    assert "Name a folder" in cli.refused("export", "--format", "audacity", "--out", "labels.txt")
    for _ in range(2):  # the second time, the folder is there
        cli.ok("export", "--format", "audacity", "--out", "labels")
    read = {file.name: crowsetta.formats.seq.AudSeq.from_file(file) for file in Path("labels").iterdir()}
    assert {name: (*each.start_times, *each.end_times, *each.labels) for name, each in read.items()} == {
        "0600.labels.txt": (3, 6, WARBLER),
        "0600 (2).labels.txt": (0, 3, CROAKER),
    }


def test_labels_and_detections_are_evaluated(cli, birds, example):
    birds()
    folder = example / "recordings"
    truth = [(folder / "synthetic dawn.wav", WARBLER), ("synthetic hedge.wav", CROAKER), ("synthetic wind.wav", "")]
    measures = onoma.evaluate(cli.write_csv("truth.csv", ("path", "species"), *truth))
    assert (measures["accuracy"], measures["accepted"], measures["background accepted"]) == (0.5, 1, 0)
    birds(recordings=folder / "synthetic dawn.wav")
    marks = [(7, 10, WARBLER), (20, 23, WARBLER), (33, 36, CROAKER), (40, 43, WHISTLER)]
    measures = onoma.evaluate(cli.write_csv("marks.csv", ("start", "end", "species"), *marks))
    assert (measures["precision"], measures["recall"], measures["precision by seconds"]) == (0.5, 0.25, 3 / 9)


def test_training_reports_accuracy_by_group_and_the_confused_pairs(cli, example):
    rows = [(clip, clip.parent.name, clip.stem) for clip in sorted(example.glob("clips/*/*.wav"))]
    rows[0] = (rows[0][0], WARBLER.upper(), "0")  # a croaker, mislabelled
    rows += [(example / "recordings" / "synthetic wind.wav", "", "wind"), ("gone.wav", WARBLER, "1")]
    cli.write_csv("clips.csv", ("path", "species", "group"), *rows)
    summary = json.loads(cli.ok("train", "birds", "clips.csv", "--out", "m.onoma", "--json").out)
    assert summary["tables"]["Cross-validated accuracy"] == [{"cues": "all", "clips": 24, "accuracy": 23 / 24}]
    assert summary["tables"]["Most confused pairs"] == [{"species": WARBLER.upper(), "taken for": CROAKER, "clips": 1}]
    assert [summary["counts"][name] for name in ("species", "background clips", "data rejected")] == [4, 1, 1]


def test_the_papers_method_reports_timbre_pitch_and_both(cli, example):
    summary = json.loads(
        cli.ok("train", "birds", example / "clips", "--method", "paper", "--out", "m.onoma", "--json").out
    )
    accuracies = {row["cues"]: row["accuracy"] for row in summary["tables"]["Cross-validated accuracy"]}
    assert set(accuracies) == {"all", "timbre", "pitch"}
    assert accuracies["pitch"] > 0.9
    assert accuracies["all"] > 0.6
    cli.ok("birds", example / "recordings" / "synthetic hedge.wav", "--model", "m.onoma")
    assert cli.rows(LABELS)[0][1] == TRILLER


def test_what_cannot_work_is_refused_with_its_mend(cli, example, monkeypatch):
    recordings = example / "recordings"
    assert "subfolders" in cli.refused("train", "birds", recordings, "--out", "m.onoma")
    assert "needs a model" in cli.refused("birds", recordings, "--method", "paper")
    assert "Leave --method out" in cli.refused(
        "birds", recordings, "--method", "paper", "--model", example / "model.onoma"
    )
    monkeypatch.setattr(birdnet, "is_installed", lambda: False)
    message = cli.refused("birds", recordings)
    assert "onoma train birds" in message
    assert ".[birdnet]" in message


@needs_birdnet
def test_birdnet_labels_real_birds_without_a_model_and_states_its_licence(cli, data):
    clips = data / "birds"
    rook = next(line.split(",")[0] for line in (clips / "dev.csv").read_text().splitlines() if "Corvus" in line)
    assert "non-commercial" in cli.ok("birds", clips / rook, "--species", "rook,Turdus merula_Eurasian Blackbird").err
    assert cli.rows(LABELS)[0][1:] == ("Corvus frugilegus", True)


@needs_birdnet
def test_birdnet_learns_species_that_it_lacks(cli, example):
    for singer in (TRILLER, CROAKER):
        shutil.copytree(example / "clips" / singer, f"clips/{singer}")
    assert "non-commercial" in cli.ok("train", "birds", "clips", "--method", "birdnet", "--out", "m.onoma").err
    cli.ok("birds", example / "recordings" / "synthetic [hm]*", "--model", "m.onoma")
    assert cli.rows(LABELS) == BIRDS[1:]


def test_the_transform_keeps_a_streams_windows_and_takes_late_files(example):
    def arrival(name, time):
        return beam.window.TimestampedValue(pa.table({"path": [str(example / "recordings" / name)]}), time)

    def in_window(column):
        return beam.FlatMap(
            lambda rows, window=beam.DoFn.WindowParam: [(int(window.start), cell) for cell in rows[column].to_pylist()]
        )

    arrivals = Arrivals().add_elements([arrival("synthetic hedge.wav", 5)]).advance_watermark_to(100)
    arrivals = arrivals.add_elements([arrival("gone.wav", 101), arrival("synthetic marsh.wav", 7)])
    with beam.Pipeline("BundleBasedDirectRunner", PipelineOptions(["--streaming"])) as pipeline:
        windows = beam.WindowInto(beam.window.FixedWindows(60), allowed_lateness=600)
        found = (
            pipeline
            | arrivals.advance_watermark_to_infinity()
            | windows
            | onoma.transform("birds", model=example / "model.onoma")
        )
        for view in ("species_labels", "detections"):
            assert_that(
                found[view] | view >> in_window("species"),
                equal_to([(0, TRILLER), (0, CROAKER)]),
                label=f"check {view}",
            )
        assert_that(found["rejects"] | in_window("reason"), equal_to([(60, "the file is missing")]))
