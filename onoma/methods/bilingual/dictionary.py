"""A bilingual dictionary as weighted pairs of a native string and a Latin phrase."""

import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.bilingual.mining.segments import GAP
from onoma.methods.common.chinese_dictionaries import cedict

DICTIONARY = pa.schema({"native": pa.string(), "latin": pa.string(), "weight": pa.float64()})
NO_DICTIONARY = DICTIONARY.empty_table()

MOST_GLOSS_WORDS = 4
LATER_SENSE = 0.3  # each further sense of an entry weighs this much less: 1, 1/1.3, 1/1.6 and so on
_REMARK = r"\([^)]*\)|\[[^\]]*\]"
_JSON_LIST = r'^\["|", ?"|"\]$'  # a list is read as its JSON
_LEAD = r"^\s*(?:(?:to|the|an?|be|surname)\s+)*"
_PLAIN_PHRASE = rf"^[\p{{Latin}}\d'.-]+(?: [\p{{Latin}}\d'.-]+){{0,{MOST_GLOSS_WORDS - 1}}}$"


def dictionary_pairs(rows: pa.Table) -> pa.Table:
    """From a user's table with `zh`, and `en` or `glosses`. Several glosses are a list, or joined by / or ;."""
    if not len(rows):
        return NO_DICTIONARY
    glosses = rows["en" if "en" in rows.column_names else "glosses"]
    return gloss_pairs(rows["zh"], pc.replace_substring_regex(glosses, _JSON_LIST, "/"))


def keyword_pairs(keywords: pa.Table) -> pa.Table:
    """The mined keywords that are not at a distance. They are capitalized, since they may be proper nouns."""
    pairs = pa.table([keywords["zh"], pc.utf8_capitalize(keywords["en"]), keywords["share"]], DICTIONARY.names)
    return pairs.filter(
        ~pc.match_substring(pc.field("native"), GAP) & ~pc.match_substring(pc.field("latin"), GAP.lower())
    )


def cedict_pairs() -> pa.Table:
    """CC-CEDICT's short glosses. Needs the [chinese] extra."""
    return gloss_pairs(cedict()["simplified"], cedict()["glosses"])


def gloss_pairs(headwords: pa.Array | pa.ChunkedArray, glosses: pa.Array | pa.ChunkedArray) -> pa.Table:
    """`DICTIONARY` rows from glosses that are joined by / or ;. What follows a comma describes, and is left out."""
    senses = pc.split_pattern_regex(pc.replace_substring_regex(glosses, _REMARK, ""), "[/;]| or ")
    if isinstance(senses, pa.ChunkedArray):
        senses = senses.combine_chunks()
    entries = pc.list_parent_indices(senses)
    ranks = pc.subtract(pa.arange(0, len(entries)), senses.offsets.take(entries))
    phrases = pc.replace_substring_regex(senses.flatten(), rf"{_LEAD}|\s*(?:,.*)?$", "")
    weights = pc.divide(1.0, pc.add(pc.multiply(ranks, LATER_SENSE), 1))
    pairs = pa.table([headwords.take(entries), phrases, weights], names=DICTIONARY.names).cast(DICTIONARY)
    return pairs.filter(pc.match_substring_regex(phrases, _PLAIN_PHRASE))
