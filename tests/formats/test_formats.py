"""Files that earlier releases wrote still open, whole. The folders here are never changed."""

import gzip
from dataclasses import replace
from pathlib import Path

import pytest
import soundfile

from onoma.io.store.results import open_results
from onoma.pipelines.driver import EXAMPLES
from onoma.pipelines.driver.definitions import job_named
from onoma.pipelines.driver.execution import run_job
from onoma.schemas.summary import no_progress
from tests.speech import RATE, say

HERE = Path(__file__).parent
MODELS = sorted([*HERE.glob("*/*.onoma"), *HERE.glob("*/*.json")])
JOBS_OF_FORMAT_1 = [
    "align",
    "birds",
    "dedupe",
    "genes",
    "hanviet",
    "link",
    "match",
    "mine",
    "ontology",
    "recognize",
    "spoken",
]


@pytest.fixture
def store(cli):
    Path("onoma.duckdb").write_bytes(gzip.decompress((HERE / "1" / "store.duckdb.gz").read_bytes()))


@pytest.mark.usefixtures("store")
def test_every_run_of_a_store_of_format_1_can_be_read_and_the_store_takes_more(cli):
    for run_id, job in enumerate(JOBS_OF_FORMAT_1, 1):
        with open_results("onoma.duckdb", run_id) as results:
            assert results.job == job
            assert len(results.table(results.views[0]))
    assert cli.rows("SELECT count(*), count(DISTINCT cluster_id) FROM clusters") == [(20, 13)]
    assert cli.rows("SELECT right_id FROM links WHERE left_id = '6'") == [("S009",)]
    cli.ok("demo", "match")
    assert cli.rows("SELECT count(*) FROM runs WHERE state = 'finished'") == [(len(JOBS_OF_FORMAT_1) + 1,)]


@pytest.mark.usefixtures("store")
def test_the_model_and_rows_that_it_kept_still_serve_an_update(cli):
    header, first, *_ = (EXAMPLES / "dedupe" / "customers.csv").read_text(encoding="utf-8").splitlines()
    Path("new.csv").write_text(f"{header}\n2{first}\n")
    cli.ok("dedupe", "new.csv", "--update")
    assert cli.rows("SELECT count(*), max(cluster_id) FILTER (id = '21') FROM clusters") == [(21, "1")]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: f"{model.parent.name}/{model.name}")
def test_a_model_of_each_kind_still_does_its_job(cli, tmp_path, model):
    job = model.stem.partition("-")[0]
    options = replace(job_named(job).demo(tmp_path), model=model, max_rejects="100%")
    if job == "match":  # its models are for names in two scripts
        options = replace(options, queries=[{"name": "سليم"}], names=[{"name": "Salim"}])
    if model.stem == "spoken-asr":
        soundfile.write("name.wav", say("ma li"), RATE)
        options = replace(options, queries="name.wav", model=None, asr=model)
    assert next(iter(run_job(options, no_progress).rows.values())) > 0
