"""`onoma dedupe`: the stages that it shares with `link`, and then clustering."""

from onoma.methods.linkage.selection import select_clusters
from onoma.pipelines.driver import EXAMPLES, Job, Run
from onoma.pipelines.linkage.stages import scored_components
from onoma.schemas.jobs.linkage import DedupeOptions
from onoma.schemas.tables.linkage import CLUSTERS, RECORDS
from onoma.schemas.tables.links import LINKS
from onoma.transforms import Select

PREVIEW = """
    SELECT cluster_id, kept.* EXCLUDE (_row, _file, _unit, _line) FROM clusters JOIN input_records AS kept USING (id)
    WHERE cluster_id IN (SELECT cluster_id FROM clusters WHERE id <> cluster_id LIMIT 10) ORDER BY cluster_id, _row
"""


def stages(job: DedupeOptions, run: Run) -> None:
    linker, components = scored_components(job, run, run.read(RECORDS), one_to_one=False)
    run.stage("cluster", components, Select(linker, select_clusters), CLUSTERS)


JOB = Job(
    stages,
    views=[CLUSTERS, LINKS],
    demo=lambda folder: DedupeOptions(records=EXAMPLES / "dedupe" / "customers.csv"),
    preview=PREVIEW,
)
