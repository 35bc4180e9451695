"""The English acronyms of Chinese names, from the glosses of CC-CEDICT: 世界卫生组织 is WHO."""

import re
from collections import defaultdict
from functools import cache

import pyarrow.compute as pc

from onoma.methods.common.chinese_dictionaries import cedict

ACRONYM = re.compile(r"(?<![A-Za-z])(?:[A-Z]\.?){2,7}(?![A-Za-z])")
CAPITALIZED_NAME = re.compile(r"(?:the )?[A-Z][\w']+(?: (?:of |for |and |the )*[A-Z][\w']+)+")
LISTED = re.compile(r"(?:^|[/(])([A-Z]{2,7})(?=$|[/),]| \()")
WORTH_READING = r"[A-Z]{2}|(^|/)(the )?[A-Z]\w+ (of |for |and |the )*[A-Z]"


def stands_for(acronym: str, name: str) -> bool:
    return acronym.removeprefix("the ").replace(".", "") in _acronyms().get(name, ())


def acronyms_in(sentence: str, name: str) -> list[tuple[int, int]]:
    """Where an English sentence has an acronym of a Chinese name."""
    if name not in _acronyms():
        return []
    found = (match for match in ACRONYM.finditer(sentence) if stands_for(match[0], name))
    # A full stop belongs to U.N., but after UN it ends the sentence.
    return [(match.start(), match.end() - (match[0].count(".") == 1 and match[0].endswith("."))) for match in found]


@cache
def _acronyms() -> dict[str, set[str]]:
    entries = cedict().filter(pc.match_substring_regex(cedict()["glosses"], WORTH_READING))
    known: defaultdict[str, set[str]] = defaultdict(set)
    for entry in entries.to_pylist():
        spelled_out = filter(None, map(CAPITALIZED_NAME.match, entry["glosses"].split("/")))
        initials = ["".join(word[0] for word in name[0].split() if word[0].isupper()) for name in spelled_out]
        for name in (entry["simplified"], entry["traditional"]):
            known[name].update(initials, LISTED.findall(entry["glosses"]))
    return dict(known)
