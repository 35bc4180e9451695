"""The report of `birds`: which species, when, and what they look like."""

from pathlib import PurePath

from onoma.io.recordings import locate
from onoma.io.store.results import Results
from onoma.report.page import summaries
from onoma.report.page.blocks import OTHERS, Block, Facts, Note, Picture, Pictures, Section, Timeline
from onoma.report.page.spectrograms import HIGHEST_HZ, spectrogram
from onoma.schemas.errors import InputError

MOST_LANES, MOST_MARKS, MOST_COLOURS = 20, 2000, 9
LANE_CHARACTERS = 40  # from the end of a path, where recordings differ
MOST_PICTURES = 12
LONGEST_PICTURE_SECONDS = 6.0
UNITS = {"hours": 3600, "minutes": 60, "seconds": 1}
LEAST_UNITS = 5  # that a timeline must span to be told in that unit

_FACTS = """
    SELECT count(*) AS recordings, count(*) FILTER (accepted) AS "with an accepted species",
        (SELECT count(*) FROM detections) AS detections,
        (SELECT count(DISTINCT species) FROM detections) AS "species detected"
    FROM species_labels WHERE rank = 1
"""
_SPECIES = """
    SELECT species, count(*) AS detections, count(DISTINCT path) AS recordings, sum(end_s - start_s) AS seconds,
        max(probability) AS "best probability"
    FROM detections GROUP BY species
"""
# The best of each species first; where there are few species, then the second best, and so on.
_EXAMPLES = f"""
    WITH commonest AS (
        SELECT species, count(*) AS heard, list_min(max(probability, {MOST_PICTURES})) AS least_shown
        FROM detections GROUP BY species ORDER BY heard DESC, species LIMIT {MOST_PICTURES}
    ), best AS (
        SELECT *, row_number() OVER (PARTITION BY species ORDER BY probability DESC, id, start_s) AS place
        FROM detections JOIN commonest USING (species) WHERE probability >= least_shown
        ORDER BY place, heard DESC, species LIMIT {MOST_PICTURES}
    )
    SELECT path, _file::VARCHAR AS listed_in, start_s, end_s, species, probability
    FROM best JOIN input_recordings USING (id, path) ORDER BY heard DESC, species, place
"""


def sections(results: Results) -> list[Section]:
    accepted = "SELECT species FROM species_labels WHERE accepted AND rank = 1"
    facts = summaries.one_row(results, _FACTS)
    overview: list[Block] = [
        Facts(facts),
        summaries.commonest(results, "Detections of each species", "SELECT species FROM detections", "detections"),
    ]
    if facts["recordings"] > 1:
        overview.append(summaries.commonest(results, "Recordings by their first species", accepted, "recordings"))
    overview += [_timeline(results, facts["detections"]), *_spectrograms(results)]
    tables = [
        summaries.table(results, "Species", _SPECIES, "detections DESC, species"),
        summaries.table(results, "Recordings", "SELECT * EXCLUDE (id) FROM species_labels", "path, rank"),
        summaries.table(results, "Detections", "SELECT * EXCLUDE (id) FROM detections", "path, start_s, species"),
    ]
    return [Section("Results", overview), Section("Tables", tables)]


def _timeline(results: Results, total: int) -> Timeline:
    """A lane for each recording, or for each species if there is one recording."""
    counts = results.query("SELECT path, count(*) AS heard FROM detections GROUP BY path")
    busiest = f"SELECT path FROM counts ORDER BY heard DESC, path LIMIT {MOST_LANES}"
    marks = results.query(
        f"FROM detections WHERE path IN ({busiest}) ORDER BY hash(path, start_s, species), id LIMIT {MOST_MARKS}",
        counts=counts,
    )
    longest = max(marks["end_s"].to_pylist(), default=0)
    unit = next((name for name, seconds in UNITS.items() if longest >= LEAST_UNITS * seconds), "seconds")

    def common(most: int) -> str:
        commonest = f"SELECT species FROM marks GROUP BY species ORDER BY count(*) DESC, species LIMIT {most}"
        return f"if(species IN ({commonest}), species, '{OTHERS}')"

    times = f'start_s / $1 AS "{unit} from the start", end_s / $1 AS "up to"'
    if len(counts) > 1:
        ending = f"if(length(path) > {LANE_CHARACTERS}, '…' || right(path, {LANE_CHARACTERS}), path)"
        columns = f"{ending} AS recording, {times}, {common(MOST_COLOURS)} AS species"
    else:
        columns = f"{common(MOST_LANES)} AS species, {times}"
    rows = results.query(f"SELECT {columns} FROM marks ORDER BY ALL", UNITS[unit], marks=marks)
    where = f" in the {MOST_LANES} busiest recordings" if len(counts) > MOST_LANES else ""
    caption = f"Of {total:,} detections, {len(rows):,}{where}." if len(rows) < total else ""
    return Timeline("Timeline", rows, caption=caption)


def _spectrograms(results: Results) -> list[Block]:
    """The store keeps no sound, so these alone need the input files."""
    pictures, faults = [], []
    for row in results.query(_EXAMPLES).to_pylist():
        start, seconds = row["start_s"], min(row["end_s"] - row["start_s"], LONGEST_PICTURE_SECONDS)
        try:
            png = spectrogram(locate(row["path"], row["listed_in"]), start, seconds)
        except (InputError, OSError) as error:
            faults.append(str(error).rstrip("."))
            continue
        told = f"{PurePath(row['path']).name}, {start:,.1f} to {start + seconds:,.1f} s"
        pictures.append(Picture(f"{row['species']}, {row['probability']:.0%}", told, png))
    caption = f"The surest detections of the commonest species, from 0 to {HIGHEST_HZ // 1000} kHz."
    blocks: list[Block] = [Pictures("Spectrograms", pictures, caption=caption)]
    if faults:
        count = f"{len(faults)} of {len(faults) + len(pictures)}"
        blocks.append(Note(f"{count} spectrograms are left out, since they need the sound files. {faults[0]}."))
    return blocks
