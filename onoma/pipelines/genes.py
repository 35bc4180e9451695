"""`onoma genes`: finds gene mentions, and links them to a knowledge base."""

from collections.abc import Iterable

import apache_beam as beam
import pyarrow as pa

from onoma.io.fingerprints import files_fingerprint
from onoma.io.genes.documents import DocumentParser
from onoma.io.genes.knowledge_base import companions, read_genes, read_relations
from onoma.io.model_refs import ModelRef
from onoma.io.records import Records
from onoma.methods.genes import steps as genes
from onoma.methods.genes.formulae import ESTIMATED
from onoma.methods.genes.knowledge import KnowledgeBase
from onoma.methods.genes.linker import Linker
from onoma.methods.genes.logic import Formula
from onoma.methods.genes.model import METHODS, GeneModel
from onoma.methods.genes.species import HUMAN
from onoma.pipelines.driver.definitions import EXAMPLES, Job, Stream
from onoma.pipelines.driver.run import Run
from onoma.runners.stages import Spread
from onoma.schemas.batch import Batch
from onoma.schemas.errors import InputError, TooManyRejectsError
from onoma.schemas.jobs.genes import GenesOptions, TrainGenesOptions
from onoma.schemas.tables import Input
from onoma.schemas.tables.genes import DOCS, DOCS_WITH_MENTIONS, GENE_MENTIONS
from onoma.transforms import Expand, Select, Standardize

SHIPPED = {"default": "genes.onoma", "paper": "genes-paper.onoma"}
SPLIT_ROWS = 40
SPLIT_BYTES = 80_000
SPLITS_WORTH_PROCESSES = 8

Options = GenesOptions | TrainGenesOptions


def wanted(job: GenesOptions) -> Input:
    return DOCS_WITH_MENTIONS if job.given_mentions else DOCS


def stages(job: GenesOptions, run: Run) -> None:
    if job.mentions and not job.given_mentions:
        raise InputError("--mentions chooses the column that --given-mentions reads. Add that, or leave it out.")
    docs = read_documents(job, run, wanted(job), HUMAN)
    splits = docs.with_provenance().splits(SPLIT_ROWS, SPLIT_BYTES)
    spread = Spread.PROCESSES if len(splits) >= SPLITS_WORTH_PROCESSES else Spread.KERNELS
    run.stage("link genes", splits, steps(job, run), GENE_MENTIONS, spread=spread)


def steps(job: GenesOptions, run: Run) -> beam.PTransform:
    model = run.model(GeneModel, job.model) if job.model else ModelRef.shipped(GeneModel, SHIPPED[job.method])
    linker = ModelRef(Linker, knowledge_base(job, run, METHODS[model.load().method].formulae), model)
    checked = Standardize(None, genes.check_documents)
    mentions = checked if job.given_mentions else checked | Expand(linker, genes.recognize)
    return mentions | Select(linker, genes.link)


def read_documents(job: Options, run: Run, wanted: Input, taxon: str) -> Records:
    parser = DocumentParser(taxon, run.read_options)
    (docs,) = run.read(wanted, parse=parser)
    if count := sum(map(len, parser.rejects)):
        if count > job.most_rejects(count + parser.used):
            first = parser.rejects[0].to_pylist()[0]
            raise TooManyRejectsError(
                f"{first['file']}: {count:,} lines or annotations were rejected, more than --max-rejects "
                f"{job.max_rejects} allows. The first, {first['place']}: {first['reason']}. Mend them."
            )
        run.write(Batch(pa.table({}), rejects=parser.rejects))
    return docs


def knowledge_base(job: Options, run: Run, formulae: Iterable[Formula]) -> ModelRef[KnowledgeBase]:
    """The cached index. The summary says what it holds, and which formulae it gives nothing to go on."""
    taxon = None if job.taxon is None else str(job.taxon).strip()
    run.protect(companions(job.kb).values())

    def build() -> KnowledgeBase:
        found = read_genes(job.kb, taxon, run.read_options)
        return KnowledgeBase.build(found.table, read_relations(job.relations, run.read_options), found.taxon)

    inputs = run.fingerprints["kb"], run.fingerprints.get("relations"), companion_fingerprints(job)
    index = run.cached(KnowledgeBase, (inputs, taxon, run.read_options), build)
    pa.default_memory_pool().release_unused()  # what building took, before the workers need it
    base = index.load()
    run.note(f"The knowledge base has {len(base.genes):,} genes of taxon {base.taxon}.")
    for part in sorted(base.lacks()):
        if names := ", ".join(formula.name for formula in formulae if formula.needs == part):
            effect = "go by how many names a gene has" if part == ESTIMATED else "could not apply"
            run.note(f"The knowledge base has no {part}, so these formulae {effect}: {names}.")
    return index


def companion_fingerprints(job: Options) -> list[str]:
    return [files_fingerprint(path) for path in companions(job.kb).values()]


JOB = Job(
    stages,
    views=[GENE_MENTIONS],
    demo=lambda folder: GenesOptions(
        docs=EXAMPLES / "genes" / "abstracts.pubtator",
        kb=EXAMPLES / "genes" / "genes.tsv",
        relations=EXAMPLES / "genes" / "relations.tsv",
    ),
    preview="SELECT id, start_char, text, entity_id, symbol, score FROM gene_mentions",
    stream=Stream(wanted, steps),
    also_reads=companion_fingerprints,
)
