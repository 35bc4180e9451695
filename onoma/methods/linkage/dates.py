"""Reads dates in any usual spelling as YYYYMMDD. A date with a typing error keeps its digits, in that order."""

import re
from datetime import date, timedelta
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.folding import fold_text

CENTURY_PIVOT = 35  # a two-digit year below this is in the 2000s
SPREADSHEET_EPOCH = date(1899, 12, 30)
PLAUSIBLE = r"^(1[0-9]|20)\d\d((0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?)?$"

_MONTH_NAMES = (
    "january janvier januar enero gennaio janeiro januari يناير جانفي كانون_الثاني",
    "february fevrier februar febrero febbraio fevereiro februari فبراير فيفري شباط",
    "march mars marz maerz marzo marco maart mrt مارس آذار",
    "april avril abril aprile أبريل أفريل نيسان",
    "may mai mayo maggio maio mei مايو ماي أيار",
    "june juin juni junio giugno junho يونيو يونيه جوان حزيران",
    "july juillet juli julio luglio julho يوليو يوليه جويلية تموز",
    "august aout agosto augustus أغسطس أوت آب",
    "september septembre septiembre settembre setembro سبتمبر أيلول",
    "october octobre oktober octubre ottobre outubro أكتوبر تشرين_الأول",
    "november novembre noviembre novembro نوفمبر تشرين_الثاني",
    "december decembre dezember diciembre dicembre dezembro ديسمبر كانون_الأول",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in fold_text(names).split()
    for length in ((3, 4, len(name)) if name.isascii() else (len(name),))
}
_WORD = re.compile(r"(?:كانون|تشرين) \w+|[^\W\d]+")
_TIME = r"(t|,? |, at | at )\d{1,2}:\d\d.*$"
_YEAR_FIRST = r"^(\d{4})[-/. ](\d\d)[-/. ](\d\d)$"
_YEAR_LAST = r"^(\d\d)[-/. ](\d\d)[-/. ](\d{4})$"
_EITHER_ORDER = re.compile(r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(?:\d{4}|\d\d)\b|(\d\d)(\d\d)(?:19|20)\d\d$")


def standardize_dates(folded: pa.Array, day_first: bool) -> pa.Array:
    """YYYYMMDD, or YYYYMM or YYYY where no more is given. What is no date stays as it is."""
    dates = pc.replace_substring_regex(folded, _TIME, "") if pc.match_substring(folded, ":").true_count else folded
    dates = pc.replace_substring_regex(dates, _YEAR_FIRST, r"\1\2\3")
    others = pc.invert(pc.match_substring_regex(dates, r"^(1[0-9]|20)\d\d(0\d|1[0-8])\d\d$")).fill_null(False)
    others = pc.and_(others, pc.invert(pc.match_substring_regex(folded, _YEAR_FIRST)).fill_null(False))
    rest = dates.filter(others)
    numeric = pc.match_substring_regex(rest, _YEAR_LAST)
    spelled = pa.array(
        [_read_date(text, day_first) for text in rest.filter(pc.invert(numeric)).to_pylist()], pa.string()
    )
    rest = pc.replace_substring_regex(rest, _YEAR_LAST, r"\3\2\1" if day_first else r"\3\1\2")
    return pc.replace_with_mask(dates, others, pc.replace_with_mask(rest, pc.invert(numeric), spelled))


def day_comes_first(folded: list[str]) -> bool | None:
    """The order of a column's dates such as 03/04/1985, or None if it has such dates and none tells the order."""
    found = (_EITHER_ORDER.match(text) for text in folded if not re.match(PLAUSIBLE, text))
    pairs = [[int(number) for number in match.groups() if number] for match in found if match]
    days_first = sum(second <= 12 < first <= 31 for first, second in pairs)
    months_first = sum(first <= 12 < second <= 31 for first, second in pairs)
    if days_first == months_first:
        return None if any(first != second for first, second in pairs) else True
    return days_first > months_first


@lru_cache(maxsize=1 << 17)
def _read_date(text: str, day_first: bool) -> str:
    numbers = re.findall(r"[0-9]+", text)
    # The last one, since a weekday may look like a month: "mar. 5 juin".
    months = [_MONTHS[word] for found in _WORD.findall(text) if (word := found.replace(" ", "_")) in _MONTHS]
    if months and len(numbers) in (1, 2):
        *day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _join(year, str(months[-1]), *day) or text
    if len(numbers) == 3:
        first, second, third = numbers
        if len(first) == 4:
            return _join(first, second, third) or text
        day_first = day_first or "thang" in text
        return (_join(third, second, first) if day_first else _join(third, first, second)) or text
    if len(numbers) == 2 and sorted(map(len, numbers)) in ([1, 4], [2, 4]):
        return _join(*sorted(numbers, key=len, reverse=True)) or text
    return _read_digits(text, day_first) if numbers == [text] else text


def _read_digits(digits: str, day_first: bool) -> str:
    if len(digits) == 5:
        return f"{SPREADSHEET_EPOCH + timedelta(int(digits)):%Y%m%d}"
    if len(digits) == 8 and re.match(r"([0-3]\d){2}(19|20)", digits) and not re.match(PLAUSIBLE, digits):
        return digits[4:] + (digits[2:4] + digits[:2] if day_first else digits[:4])
    return digits


def _join(year: str, *month_and_day: str) -> str | None:
    if len(year) not in (2, 4) or any(len(number) > 2 for number in month_and_day):
        return None
    century = "" if len(year) == 4 else "20" if int(year) < CENTURY_PIVOT else "19"
    return century + year + "".join(number.zfill(2) for number in month_and_day)
