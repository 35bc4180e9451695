"""`onoma ontology`: index the corpus, then grow the trees of a split of seeds together, layer by layer."""

import apache_beam as beam

from onoma.methods.recognition.characters import CHINESE
from onoma.methods.recognition.recognizer import Recognizer
from onoma.methods.spoken.ontology import Growth, grow
from onoma.pipelines import corpus_search
from onoma.pipelines.driver import EXAMPLES, Job, Run, Stream
from onoma.pipelines.recognize import RECOGNIZER
from onoma.schemas.jobs.spoken import OntologyOptions
from onoma.schemas.tables.spoken import ONTOLOGY, SEEDS
from onoma.transforms import Expand

SEEDS_PER_SPLIT = 200  # their trees share many names, and each is searched for once a split


def stages(job: OntologyOptions, run: Run) -> None:
    (seeds,) = run.read(SEEDS)
    run.stage("grow", seeds.splits(SEEDS_PER_SPLIT), steps(job, run), ONTOLOGY)


def steps(job: OntologyOptions, run: Run) -> beam.PTransform:
    names = run.model(Recognizer, job.model) if job.model else RECOGNIZER
    names.load().check_language(CHINESE)
    method = names.load().method if job.model else job.method
    growth = Growth(method, job.depth, job.children, job.decay, job.threshold, job.snippets)
    return Expand(names, grow, engine=corpus_search.engine(job, run), growth=growth)


JOB = Job(
    stages,
    views=[ONTOLOGY],
    demo=lambda _: OntologyOptions(seeds=EXAMPLES / "ontology" / "seeds.csv", corpus=EXAMPLES / "spoken" / "news.csv"),
    preview="SELECT seed, parent, name, depth, score FROM ontology",
    stream=Stream(SEEDS, steps),
)
