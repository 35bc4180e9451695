"""Numbers as people write them, in the columns that a job needs as numbers. What is in doubt is no number."""

import re
import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

GAP = r"(?i)^\s*(#?n/?a|#(div/0|value|ref|num)!|nan|null|none|-)?\s*$"
_GROUPS = r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<mark>[,.'’\s])\d{3}(?:(?P=mark)\d{3})*)"
GROUPED = re.compile(_GROUPS + r"(?:(?!(?P=mark))[,.](?P<fraction>\d+))?")
ONE_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")  # 1,250 may be one and a quarter, or over a thousand


def is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def without_gaps(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """What R, pandas and spreadsheets write for a missing number becomes null."""
    if not pa.types.is_string(values.type):
        return values
    return pc.if_else(pc.match_substring_regex(values, GAP), None, values)


def read_number(text: str, is_whole: bool) -> float:
    """Raises ValueError. `is_whole` says that the column holds integers, so that 1.250 can only be over a thousand."""
    text = unicodedata.normalize("NFKC", text).strip().replace("٫", ".").replace("٬", " ")
    if ONE_MARK.fullmatch(text) and (not is_whole or text.endswith(".000")):
        if is_whole or "," in text:
            raise ValueError(f"{text} may have a decimal mark or a grouping mark")
        return float(text)
    if grouped := GROUPED.fullmatch(text):
        return float(f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}")
    return float(text.replace(",", "."))
