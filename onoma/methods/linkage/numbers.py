"""Reads numbers with a decimal point or comma, grouping marks and currency signs as plain decimals."""

import re

import pyarrow as pa
import pyarrow.compute as pc

PLAIN = r"^-?\d+(\.\d+)?$"

_ORNAMENTS = r"[\p{Sc}%°+' ٬]|\b(usd|eur|gbp|chf|egp|sar|aed|cny|vnd)\b"
# A mark is surely the decimal one unless exactly three digits follow it, as they would a grouping mark.
_SURELY_DECIMAL = r"\d{mark}(\d{{1,2}}|\d{{4,}})\b(?![.,]\d)|\d{other}\d{{3}}{mark}\d|\b0{mark}\d|\d{{4}}{mark}\d"


def has_decimal_comma(folded: list[str]) -> bool:
    comma = re.compile(_SURELY_DECIMAL.format(mark=",", other=r"\."))
    point = re.compile(_SURELY_DECIMAL.format(mark=r"\.", other=","))
    return sum(bool(comma.search(text)) for text in folded) > sum(bool(point.search(text)) for text in folded)


def standardize_numbers(folded: pa.Array, decimal_comma: bool) -> pa.Array:
    """The shortest plain decimal: 1.234,50 € is 1234.5. What is no number stays as it is."""
    grouping, decimal = (r"\.", ",") if decimal_comma else (",", ".")
    numbers = pc.replace_substring_regex(folded, _ORNAMENTS, "")
    is_grouped = pc.match_substring_regex(
        numbers, rf"^-?[1-9]\d?\d?({grouping}\d\d\d?)*{grouping}\d{{3}}(\{decimal}\d+)?$"
    )
    numbers = pc.if_else(is_grouped, pc.replace_substring_regex(numbers, grouping, ""), numbers)
    numbers = pc.replace_substring_regex(pc.replace_substring(numbers, ",", "."), r"^(-?)\.", r"\10.")
    shortest = pc.replace_substring_regex(numbers, r"\.0*$|(\.\d*[1-9])0+$", r"\1")
    return pc.if_else(pc.match_substring_regex(numbers, PLAIN), shortest, folded)
