"""Users' text, made safe for a terminal."""

import re

# Control characters, which start escape sequences; the marks that turn the text after them round; lone surrogates.
UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """One line, with what a terminal would act on written out as an escape."""
    return UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
