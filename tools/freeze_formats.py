"""Write a store and a model of each kind in today's formats, as fixtures that every later version must open.

Run it once for each new format, and never on an old folder: python -m tools.freeze_formats tests/formats/N
"""

import gzip
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import duckdb
import soundfile

import onoma
from onoma.io.fingerprints import PACKAGE
from onoma.io.store.connection import quoted
from onoma.pipelines.driver import EXAMPLES
from onoma.pipelines.driver.definitions import job_named
from onoma.pipelines.driver.execution import run_job
from onoma.schemas.jobs import commands
from onoma.schemas.options import JobOptions
from onoma.schemas.summary import no_progress
from tests.speech import RATE, say

LABELLED = [
    {
        "text": f"{person}明天去{city}。",
        "entities": [{"start": 0, "end": 2, "type": "PER"}, {"start": 5, "end": 7, "type": "LOC"}],
    }
    for person in ("王伟", "李娜", "张敏")
    for city in ("北京", "上海", "成都")
]
NAME_PAIRS = [
    {"arabic": arabic, "latin": latin}
    for arabic, latin in {"سامي": "Sami", "سليم": "Salim", "مريم": "Maryam", "رامي": "Rami", "كريم": "Karim"}.items()
]


def freeze_store(scratch: Path, out: Path) -> None:
    """Every job's demo, without this machine's paths."""
    db = scratch / "all.duckdb"
    for job in sorted(commands(JobOptions)):
        run_job(replace(job_named(job).demo(scratch), db=str(db)), no_progress)
    with duckdb.connect(str(db)) as store:
        texts = """SELECT schema_name, table_name, column_name FROM duckdb_columns()
            SEMI JOIN duckdb_tables() USING (table_oid) WHERE data_type IN ('VARCHAR', 'JSON')"""
        for schema, table, column in store.execute(texts).fetchall():
            update = f"UPDATE {quoted(schema)}.{quoted(table)} SET {quoted(column)} = replace({quoted(column)}, ?, '')"
            for local in (scratch, PACKAGE.parent):
                store.execute(update, [str(local)])
        store.execute(f"ATTACH '{scratch / 'store.duckdb'}' AS fresh; COPY FROM DATABASE \"all\" TO fresh")
    (out / "store.duckdb.gz").write_bytes(gzip.compress((scratch / "store.duckdb").read_bytes(), mtime=0))


def freeze_models(scratch: Path, out: Path) -> None:
    onoma.dedupe(EXAMPLES / "dedupe" / "customers.csv", save_model=out / "dedupe.json")
    onoma.train("match", NAME_PAIRS, out=out / "match.onoma")
    genes = EXAMPLES / "genes"
    onoma.train("genes", genes / "abstracts.pubtator", kb=genes / "genes.tsv", out=out / "genes.onoma")
    onoma.train("recognize", LABELLED, out=out / "recognize.onoma")
    shutil.copy(scratch / "synthetic.onoma", out / "birds.onoma")  # the demo's
    onoma.train("spoken", EXAMPLES / "ontology" / "seeds.csv", out=out / "spoken.onoma")
    speech = [{"path": str(scratch / f"{said}.wav"), "syllables": said} for said in ("ma li", "li ma", "ma", "li")]
    for row in speech:
        soundfile.write(row["path"], say(row["syllables"]), RATE)
    onoma.train("spoken", audio=speech, out=out / "spoken-asr.onoma")
    for shipped in ("align", "align-paper", "hanviet", "recognize_paper"):
        shutil.copy(PACKAGE / "models" / f"{shipped}.onoma", out / f"{shipped.replace('_', '-')}.onoma")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as temporary:
        freeze_store(Path(temporary), folder)
        freeze_models(Path(temporary), folder)
