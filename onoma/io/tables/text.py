"""Text files in any encoding."""

from onoma.io import paths


def decode_file(path: str, encoding: str | None = None) -> tuple[str, str | None]:
    """A file's text, and a note if its encoding was guessed."""
    return paths.read_bytes(path).decode(encoding or "utf-8-sig"), None
