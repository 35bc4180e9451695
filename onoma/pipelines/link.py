"""`onoma link`: the stages that it shares with `dedupe`, and then the choice of links."""

from onoma.methods.linkage.linker import Goal
from onoma.methods.linkage.selection import select_links
from onoma.pipelines.driver import EXAMPLES, Job, Run
from onoma.pipelines.linkage.stages import read_labels, scored_components, whole_tables
from onoma.pipelines.linkage.updating import prepare_update, run_to_update
from onoma.schemas.jobs.linkage import LinkOptions
from onoma.schemas.tables.linkage import LEFT, NEAR_MISSES, RIGHT
from onoma.schemas.tables.links import LINKS
from onoma.transforms import Select


def stages(job: LinkOptions, run: Run) -> None:
    tables, labels = run.read(LEFT, RIGHT), read_labels(job, run)
    goal = Goal(is_linking=True, one_to_one=job.one_to_one, threshold=job.threshold)
    update = prepare_update(job, run, tables, labels, goal)
    if work := update.work if update else whole_tables(job, run, tables, labels, goal):
        linker, components = scored_components(job, run, work)
        run.stage("select", components, Select(linker, select_links), LINKS)


JOB = Job(
    stages,
    views=[LINKS, NEAR_MISSES],
    demo=lambda folder: LinkOptions(left=EXAMPLES / "link" / "members.csv", right=EXAMPLES / "link" / "donors.csv"),
    continues=run_to_update,
)
