"""`onoma train genes`: fits the mention recognizer and the weights of the formulae."""

from typing import Any

import pyarrow as pa

from onoma.methods.genes import training
from onoma.methods.genes.measures import Link
from onoma.methods.genes.model import METHODS, GeneModel
from onoma.methods.genes.recognizer import DOMAIN, FAMILY
from onoma.methods.genes.steps import check_documents
from onoma.pipelines.driver.run import Run
from onoma.pipelines.genes import knowledge_base, read_documents
from onoma.schemas.errors import InputError
from onoma.schemas.jobs.genes import TrainGenesOptions
from onoma.schemas.tables.genes import DOMAIN_KIND, LABELLED_DOCS
from onoma.transforms import Standardize

MOST_DOCUMENTS = 5000
WEIGHTS_SHOWN = 12


def train(job: TrainGenesOptions, run: Run) -> GeneModel:
    base = knowledge_base(job, run, METHODS[job.method].formulae).load()
    docs = read_documents(job, run, LABELLED_DOCS, base.taxon)
    checked = run.stage("check spans", docs.with_provenance().splits(), Standardize(None, check_documents)).rows
    if checked.row_count > MOST_DOCUMENTS:
        run.note(f"Trained on a sample of {MOST_DOCUMENTS:,} documents.")
    documents = [as_document(row) for row in checked.sample(MOST_DOCUMENTS, job.seed).to_pylist()]
    if not any(link.entity_id in base.gene_of_id for document in documents for link in document.links):
        raise InputError(
            f"{docs.name}: no mention has an entity_id that the knowledge base has. Label some, or check --kb."
        )
    model = run.timed("fit", lambda: training.train(documents, base, job.method, job.seed))
    strongest = sorted(model.recognized.of_formula.items(), key=lambda each: -abs(each[1]))[:WEIGHTS_SHOWN]
    run.show("The strongest formulae", pa.Table.from_pylist([{"formula": n, "weight": w} for n, w in strongest]))
    return model


def as_document(row: dict[str, Any]) -> training.Document:
    families = [
        (each["start"], each["end"], DOMAIN if each["kind"] == DOMAIN_KIND else FAMILY)
        for each in row.get("families") or ()
    ]
    return training.Document(row["text"], [Link(**mention) for mention in row["mentions"]], families)
