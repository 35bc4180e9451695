"""Characters that Python can hold and our outputs cannot."""

import re

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def valid_text(text: str) -> str:
    """JSON, and a file name that is not UTF-8, can give half a surrogate pair, which Arrow and DuckDB refuse."""
    return text.encode(errors="replace").decode()
