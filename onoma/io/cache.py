"""The cache folder: indexes and models worth keeping between runs, each in a subfolder named by its fingerprint."""

import os
import re
import sys
import time
from pathlib import Path

from onoma.io import paths
from onoma.io.fingerprints import DIGEST_LENGTH, code_fingerprint, digest

KEPT_DAYS = 30  # after its last use
LAST_USE = "used"
ENTRY = re.compile(rf"[a-z-]+-[0-9a-f]{{{DIGEST_LENGTH}}}")


def user_cache() -> str:
    native = {"darwin": Path.home() / "Library" / "Caches", "win32": os.environ.get("LOCALAPPDATA")}.get(sys.platform)
    return str(Path(os.environ.get("XDG_CACHE_HOME") or native or Path.home() / ".cache") / "onoma")


def cache_entry(cache: str, name: str, key: object) -> str:
    """The folder for what `key`, any plain value, decides. An index holds the user's data, so it is private."""
    folder = paths.join(paths.absolute(cache), f"{slug(name)}-{digest(key, code_fingerprint())}")
    if not paths.is_remote(folder):
        paths.make_folder(folder, private=True)
        Path(folder, LAST_USE).touch()
        _remove_unused(Path(folder).parent)
    return folder


def slug(name: str) -> str:
    return re.sub(r"[^a-z]+", "-", name.lower()).strip("-")


def _remove_unused(cache: Path) -> None:
    oldest = time.time() - KEPT_DAYS * 24 * 3600
    for stamp in list(cache.glob(f"*/{LAST_USE}")):
        if ENTRY.fullmatch(stamp.parent.name) and stamp.stat().st_mtime < oldest:
            paths.remove_folder(str(stamp.parent))
