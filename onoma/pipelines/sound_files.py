"""The sound files that a manifest names are input too, though no option names them."""

from onoma.io.fingerprints import digest
from onoma.io.recordings import named_files
from onoma.io.tables import ReadOptions
from onoma.pipelines.driver.identity import refuse_overwriting
from onoma.schemas.options import RunOptions, Table


def sound_versions(options: RunOptions, manifest: Table, column: str | None) -> list[str]:
    """For `also_reads`. It refuses an output that would replace one of the files."""
    versions = []
    for files in named_files(manifest, column or "path", ReadOptions(encoding=options.encoding, sheet=options.sheet)):
        refuse_overwriting(options, (file.path for file in files if file))
        versions.append(digest(files))
    return versions
