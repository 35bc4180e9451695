"""`onoma link`: the stages that it shares with `dedupe`, and then the choice of links."""

from onoma.methods.linkage.selection import select_links
from onoma.pipelines.driver import EXAMPLES, Job, Run
from onoma.pipelines.linkage.stages import scored_components
from onoma.schemas.jobs.linkage import LinkOptions
from onoma.schemas.tables.linkage import LEFT, RIGHT
from onoma.schemas.tables.links import LINKS
from onoma.transforms import Select


def stages(job: LinkOptions, run: Run) -> None:
    linker, components = scored_components(job, run, run.read(LEFT, RIGHT), job.one_to_one)
    run.stage("select", components, Select(linker, select_links), LINKS)


JOB = Job(
    stages,
    views=[LINKS],
    demo=lambda folder: LinkOptions(left=EXAMPLES / "link" / "members.csv", right=EXAMPLES / "link" / "donors.csv"),
)
