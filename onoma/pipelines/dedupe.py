"""`onoma dedupe`: the stages that it shares with `link`, and then clustering."""

from onoma.methods.linkage.linker import Goal
from onoma.methods.linkage.selection import select_clusters
from onoma.methods.linkage.updates import keep_cluster_ids
from onoma.pipelines.driver import EXAMPLES, Job, Run
from onoma.pipelines.linkage.stages import read_labels, scored_components, whole_tables
from onoma.pipelines.linkage.updating import prepare_update, run_to_update
from onoma.schemas.batch import Batch
from onoma.schemas.jobs.linkage import DedupeOptions
from onoma.schemas.tables.linkage import CLUSTER_CHANGES, CLUSTERS, NEAR_MISSES, RECORDS
from onoma.schemas.tables.links import LINKS
from onoma.transforms import Select

PREVIEW = """
    SELECT clusters.cluster_id, kept.* EXCLUDE (_row, _file, _unit, _line)
    FROM clusters JOIN input_records AS kept USING (id)
    WHERE clusters.cluster_id IN (SELECT cluster_id FROM clusters WHERE id <> cluster_id LIMIT 10) ORDER BY 1, _row
"""


def stages(job: DedupeOptions, run: Run) -> None:
    tables, labels = run.read(RECORDS), read_labels(job, run)
    goal = Goal(is_linking=False, one_to_one=False, threshold=job.threshold)
    update = prepare_update(job, run, tables, labels, goal)
    if update is None:
        linker, components = scored_components(job, run, whole_tables(job, run, tables, labels, goal))
        run.stage("cluster", components, Select(linker, select_clusters), CLUSTERS)
    elif update.work:
        linker, components = scored_components(job, run, update.work)
        found = run.stage("cluster", components, Select(linker, select_clusters)).rows
        clusters, changes = keep_cluster_ids(update.clusters, found.table())
        run.withdraw(CLUSTERS, "id", found.select("id"))
        run.write(Batch(clusters, {CLUSTER_CHANGES.name: changes}), CLUSTERS)


JOB = Job(
    stages,
    views=[CLUSTERS, LINKS, NEAR_MISSES, CLUSTER_CHANGES],
    demo=lambda folder: DedupeOptions(records=EXAMPLES / "dedupe" / "customers.csv"),
    preview=PREVIEW,
    continues=run_to_update,
)
