import pyarrow as pa

from onoma.methods.birds.identification import conclude
from onoma.schemas.tables.birds import HEARD


def heard(row, species=None, probability=None, start=None, fault=None):
    times = {} if start is None else {"start_s": start, "end_s": start + 3}
    return {
        "_row": row,
        "id": str(row),
        "path": f"{row}.wav",
        "species": species,
        "probability": probability,
        "fault": fault,
    } | times


def concluded(*rows, top=2, merge_gap=0.0):
    return conclude(pa.Table.from_pylist(list(rows), HEARD), top, 0.3, merge_gap)


def columns(table, *names):
    return list(zip(*(table[name].to_pylist() for name in names), strict=True))


WINDOWS = [heard(1, "wren", 0.6, 0), heard(1, "wren", 0.9, 3), heard(1, "robin", 0.7, 6), heard(1, "wren", 0.8, 9)]


def detections(merge_gap, *more):
    found = concluded(*more, *reversed(WINDOWS), merge_gap=merge_gap).outputs["detections"]
    return columns(found, "start_s", "end_s", "species", "probability")


def test_only_neighbours_of_one_species_and_file_merge():
    assert detections(0) == [(0, 6, "wren", 0.9), (6, 9, "robin", 0.7), (9, 12, "wren", 0.8)]
    assert detections(3, heard(2, "wren", 0.5, 12)) == [
        (0, 12, "wren", 0.9),
        (6, 9, "robin", 0.7),
        (12, 15, "wren", 0.5),
    ]
    assert len(detections(None)) == 4


def test_hours_of_silence_do_not_dilute_one_song():
    labels = concluded(heard(1, "wren", 0.9), *[heard(1, "wren", 0.0005)] * 300).table
    assert columns(labels, "species", "accepted") == [("wren", True)]


def test_a_bird_that_sings_throughout_outranks_a_passing_one():
    rows = [heard(1, "wren", 0.8), heard(1, "robin", 0.1)] * 3 + [heard(1, "wren", 0.1), heard(1, "robin", 0.85)]
    assert columns(concluded(*rows).table, "rank", "species") == [(1, "wren"), (2, "robin")]


def test_a_runner_up_is_not_accepted_on_the_best_labels_threshold():
    labels = concluded(heard(1, "wren", 0.45), heard(1, "robin", 0.4), heard(1, "crow", 0.1)).table
    assert columns(labels, "species", "accepted") == [("wren", True), ("robin", False)]


def test_a_file_with_unreadable_blocks_is_rejected_once_and_has_no_rows():
    batch = concluded(heard(1, "wren", 0.9), *WINDOWS, heard(1, fault="damaged"), heard(1, fault="damaged"))
    assert columns(batch.all_rejects(), "id", "reason") == [("1", "damaged")]
    assert len(batch.table) == len(batch.outputs["detections"]) == 0
