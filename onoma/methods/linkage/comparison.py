"""Compares pairs of records, field by field, into levels of agreement."""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from onoma.methods.common.threads import map_ranges
from onoma.methods.linkage.fields import Fields, Kind
from onoma.methods.linkage.kernels import inlined, inner_loop, prefetch
from onoma.methods.linkage.levels import RARITIES, Codes, Comparator, Level
from onoma.methods.linkage.records import TRIGRAM_SCALE, Records, chars_of, trigrams_of
from onoma.methods.linkage.spelling import (
    WORD_BITS,
    Chars,
    Masks,
    common_prefix,
    count_bits,
    count_shared_words,
    edit_distance,
    find,
    has_code_of,
    has_words_of_its_own,
    new_masks,
    read_number,
    within_one_edit,
    word_end,
)
from onoma.methods.linkage.terms import Counts, count_table, find_slot, hash_chars
from onoma.methods.names.words import NICKNAME_GROUPS

NONE = -1
FIRST_IDEOGRAPH = 0x2E80
AT = ord("@")
SHORTEST_TELLING_MAILBOX = 7  # longer than "info" or "office"
SIMILAR_EDITS = 0.34  # of the longer value's characters
SIMILAR_PREFIX = 4
SHORTEST_CONTAINED = 3
LONGEST_CONTAINED = 60
METRES_PER_DEGREE = 111_200
AHEAD = 4  # pairs
CHARS_PER_LINE = 32  # of the cache
PAIRS_PER_THREAD = 4_096

_OVERLAPS = (Level.DIFFERENT, *(Level[f"OVERLAP_{tenths}0"] for tenths in range(1, 10)))
_OTHER_WORDS = tuple(Level[f"OTHER_WORD_{tenths}0"] for tenths in range(4, 9))
_OTHER_NUMBERS = tuple(Level[f"OTHER_NUMBER_{tenths}0"] for tenths in range(4, 9))

Pool = NDArray[np.uint16]
Rows = NDArray[np.integer]


class Layout(NamedTuple):
    """The fields, for a kernel. A field refers to another by its number, or holds NONE."""

    comparators: NDArray[np.int64]
    swaps_with: NDArray[np.int64]
    implied_by: NDArray[np.int64]
    is_title: NDArray[np.bool_]
    nicknames: Counts  # holds the XOR of the hashes of a name and its nickname

    @classmethod
    def of(cls, fields: Fields) -> Self:
        numbers = {field.name: at for at, field in enumerate(fields)}
        return cls(
            np.array([field.comparator for field in fields], np.int64),
            np.array([numbers.get(field.swaps_with or "", NONE) for field in fields], np.int64),
            np.array([numbers.get(field.implied_by or "", NONE) for field in fields], np.int64),
            np.array([field.kind == Kind.TITLE for field in fields]),
            _nicknames(),
        )


@cache
def _nicknames() -> Counts:
    groups = defaultdict(list)
    for name, group in NICKNAME_GROUPS.items():
        groups[group].append(hash_chars(np.array(list(map(ord, name)), np.uint16)))
    keys = np.array([a ^ b for hashes in groups.values() for a, b in combinations(hashes, 2)], np.uint32)
    return count_table(keys, np.ones_like(keys))


def compare(layout: Layout, left: Records, right: Records, left_rows: Rows, right_rows: Rows) -> Codes:
    codes = np.empty((len(left_rows), len(layout.comparators)), np.uint16)
    rows = [np.array(each, np.uint32) for each in (left_rows, right_rows)]

    def fill(start: int, stop: int) -> None:
        compare_pairs(layout, left, right, rows[0][start:stop], rows[1][start:stop], new_masks(), codes[start:stop])

    map_ranges(fill, len(codes), PAIRS_PER_THREAD)
    return codes


@inner_loop
def compare_pairs(
    layout: Layout, left: Records, right: Records, left_rows: Rows, right_rows: Rows, masks: Masks, codes: Codes
) -> None:
    fields = codes.shape[1]
    for pair in range(len(codes)):
        if pair + 2 * AHEAD < len(codes):  # right records lie anywhere in memory, and waiting for them costs the most
            for field in range(0, fields + 2, 3):
                prefetch(right.cells, np.int64(right_rows[pair + 2 * AHEAD]) * fields + field)
            start = np.int64(right.cells[right_rows[pair + AHEAD], 0]["start"])
            for line in range(3):
                prefetch(right.pool, start + line * CHARS_PER_LINE)
        _compare_records(layout, left, right, np.int64(left_rows[pair]), np.int64(right_rows[pair]), masks, codes[pair])


@inlined
def _compare_records(
    layout: Layout, left: Records, right: Records, a_row: int, b_row: int, masks: Masks, codes: Codes
) -> None:
    a, b = left.cells[a_row], right.cells[b_row]
    for field in range(len(codes)):
        codes[field] = _compare_values(layout, field, a[field], b[field], left.pool, right.pool, masks)
    for field in range(len(codes)):
        other = layout.swaps_with[field]
        if other != NONE and not (_agrees(codes[field]) or _agrees(codes[other])):
            is_here = _nearly_equal(a[field], b[other], left.pool, right.pool)
            is_there = _nearly_equal(a[other], b[field], left.pool, right.pool)
            if is_here or is_there:
                codes[field], codes[other] = _crosswise(a[field], b[other], is_here, a[other], b[field], is_there)
    for field in range(len(codes)):
        other = layout.implied_by[field]
        if other != NONE and _agrees(codes[field]) and a[other]["length"] and a[other]["hash"] == b[other]["hash"]:
            codes[field] = Level.IMPLIED.value * RARITIES


@inlined
def _agrees(code: int) -> bool:
    return Level.EQUAL.value <= code // RARITIES <= Level.ONE_EDIT.value


@inlined
def _nearly_equal(a: np.void, b: np.void, a_pool: Pool, b_pool: Pool) -> bool:
    if min(a["length"], b["length"]) < 2 or count_bits(np.int64(a["letters"] ^ b["letters"])) > 2:
        return False
    return bool(within_one_edit(chars_of(a_pool, a), chars_of(b_pool, b)))


@inlined
def _crosswise(a: np.void, b: np.void, agree: bool, c: np.void, d: np.void, others_agree: bool) -> tuple[int, int]:
    """Nothing shows which record has its values swapped. A lone agreement goes to the second field: the family name."""
    swapped = Level.SWAPPED.value * RARITIES
    first, second = swapped + min(a["rarity"], b["rarity"]), swapped + min(c["rarity"], d["rarity"])
    if agree and others_agree:
        return min(first, second), max(first, second)
    is_compared = min(c["length"], d["length"]) if agree else min(a["length"], b["length"])
    return Level.DIFFERENT.value * RARITIES if is_compared else 0, first if agree else second


@inlined
def _compare_values(
    layout: Layout, field: int, a: np.void, b: np.void, a_pool: Pool, b_pool: Pool, masks: Masks
) -> int:
    if a["length"] == 0 or b["length"] == 0:
        return 0
    comparator, a_chars, b_chars = layout.comparators[field], chars_of(a_pool, a), chars_of(b_pool, b)
    if comparator == Comparator.NAME.value and min(len(a_chars), len(b_chars)) == 1 and a_chars[0] < FIRST_IDEOGRAPH:
        level = Level.INITIAL if a_chars[0] == b_chars[0] else Level.DIFFERENT
    elif a["hash"] == b["hash"]:
        level = Level.EQUAL
    elif comparator == Comparator.TEXT.value:
        level = _compare_texts(a, b, a_pool, b_pool)
        if layout.is_title[field] and a["has_digit"] and b["has_digit"] and _share_code(a_chars, b_chars, level):
            level = Level.SAME_CODE
    elif comparator == Comparator.DATE.value:
        level = _compare_dates(a_chars, b_chars)
    elif comparator == Comparator.NUMBER.value:
        level = _compare_numbers(a_chars, b_chars)
    elif comparator == Comparator.PLACE.value:
        level = _compare_places(a_chars, b_chars)
    else:
        level = _compare_spellings(a, b, a_chars, b_chars, comparator != Comparator.CODE.value, masks)
        if comparator == Comparator.CODE.value and level.value >= Level.TWO_EDITS.value:
            level = _compare_mailboxes(a_chars, b_chars, level, masks)
        if comparator == Comparator.NAME.value and level.value >= Level.SIMILAR.value:
            level = _compare_unlike_names(layout.nicknames, a, b, a_chars[0] == b_chars[0], level)
    return int(level.value * RARITIES + min(a["rarity"], b["rarity"]))


@inlined
def _compare_unlike_names(nicknames: Counts, a: np.void, b: np.void, same_first_letter: bool, level: Level) -> Level:
    if nicknames[find_slot(nicknames, np.int64(a["hash"] ^ b["hash"])), 1]:
        return Level.NICKNAME
    return Level.SAME_FIRST_LETTER if same_first_letter and level == Level.DIFFERENT else level


@inlined
def _compare_spellings(
    a: np.void, b: np.void, a_chars: Chars, b_chars: Chars, prefix_counts: bool, masks: Masks
) -> Level:
    short, long = (a_chars, b_chars) if len(a_chars) <= len(b_chars) else (b_chars, a_chars)
    most_edits = min(max(2, int(SIMILAR_EDITS * min(len(long), WORD_BITS))), len(long) // 2)
    if len(long) <= SHORTEST_CONTAINED and long[0] >= FIRST_IDEOGRAPH:  # each is a word, so another one is no slip
        most_edits = 0
    # An edit changes two of the letters that occur at most, which rules out most pairs without reading them.
    fewest_edits = max((count_bits(np.int64(a["letters"] ^ b["letters"])) + 1) // 2, len(long) - len(short))
    if fewest_edits <= 1 and most_edits >= 1 and within_one_edit(short, long):
        return Level.ONE_EDIT
    prefix = common_prefix(short, long)
    if prefix == len(short) >= SHORTEST_CONTAINED - (not a["has_digit"]):
        return Level.CONTAINED
    words = shared = initials = 0
    if a["has_space"] or b["has_space"]:
        words, shared, initials = count_shared_words(short, long)
        if shared and shared + initials == words:
            return Level.CONTAINED
    if fewest_edits <= most_edits:
        edits = edit_distance(short, long, masks)
        if edits <= most_edits:
            return Level.TWO_EDITS if edits <= 2 else Level.SIMILAR
    begins_alike = prefix_counts and prefix >= min(SIMILAR_PREFIX, max(len(short) - 1, SHORTEST_CONTAINED))
    return Level.SIMILAR if shared or begins_alike else Level.DIFFERENT


@inlined
def _compare_mailboxes(a: Chars, b: Chars, level: Level, masks: Masks) -> Level:
    """Two e-mail addresses that agree to this `level` are only as alike as what stands before their @."""
    a_end, b_end = find(a, AT, 0), find(b, AT, 0)
    if a_end == len(a) or b_end == len(b):
        return level
    if edit_distance(a[:a_end], b[:b_end], masks) > SIMILAR_EDITS * max(a_end, b_end):
        return Level.DIFFERENT
    is_telling = common_prefix(a, b) > a_end >= SHORTEST_TELLING_MAILBOX
    return Level.SIMILAR if level == Level.DIFFERENT and is_telling else level


@inner_loop
def _share_code(a: Chars, b: Chars, level: Level) -> bool:
    is_in_doubt = level == Level.CONTAINED or Level.OVERLAP_70.value <= level.value < Level.DIFFERENT.value
    return bool(is_in_doubt and (has_code_of(a, b) or has_code_of(b, a)))


@inlined
def _compare_texts(a: np.void, b: np.void, a_pool: Pool, b_pool: Pool) -> Level:
    tenths = int(10 * _cosine(trigrams_of(a_pool, a), trigrams_of(b_pool, b)))
    a_chars, b_chars = chars_of(a_pool, a), chars_of(b_pool, b)
    is_one_edit = count_bits(np.int64(a["letters"] ^ b["letters"])) <= 2 and within_one_edit(a_chars, b_chars)
    has_other_word = False
    if is_one_edit or tenths >= 4:
        a_number, a_word = has_words_of_its_own(a_chars, b_chars)
        b_number, b_word = has_words_of_its_own(b_chars, a_chars) if a_number or a_word else (False, False)
        if a_number and b_number:
            return _OTHER_NUMBERS[4 if is_one_edit else min(tenths, 8) - 4]
        has_other_word = a_word and b_word
    if is_one_edit and max(len(a_chars), len(b_chars)) > SHORTEST_CONTAINED:
        return Level.ONE_EDIT
    if has_other_word and tenths >= 4:
        return _OTHER_WORDS[min(tenths, 8) - 4]
    short, long = (a_chars, b_chars) if len(a_chars) <= len(b_chars) else (b_chars, a_chars)
    if 1 <= tenths < 7 and len(short) <= LONGEST_CONTAINED:
        words, shared, initials = count_shared_words(short, long)
        if tenths >= 2 and shared and shared + initials == words:
            return Level.CONTAINED
        if tenths <= 2 and not shared:  # a syllable in common
            return Level.DIFFERENT
    return _OVERLAPS[min(tenths, 9)]


@inlined
def _cosine(a: NDArray[np.uint16], b: NDArray[np.uint16]) -> float:
    total = a_at = b_at = 0
    while a_at < len(a) and b_at < len(b):
        a_key, b_key = a[np.uint64(a_at)], b[np.uint64(b_at)]
        total += (a_key == b_key) * np.int64(a[np.uint64(a_at + 1)]) * np.int64(b[np.uint64(b_at + 1)])
        a_at += 2 * (a_key <= b_key)
        b_at += 2 * (b_key <= a_key)
    return total / TRIGRAM_SCALE**2


@inlined
def _compare_dates(a: Chars, b: Chars) -> Level:
    if len(a) != 8 or len(b) != 8:
        if common_prefix(a, b) == min(len(a), len(b)) >= 4:
            return Level.CONTAINED
        return Level.ONE_EDIT if within_one_edit(a, b) else Level.DIFFERENT
    year = month_day = crosswise = 0
    for at in range(4):
        year += a[at] != b[at]
        month_day += a[4 + at] != b[4 + at]
        crosswise += a[4 + at] != b[4 + (at ^ 2)]
    if year + crosswise == 0:
        return Level.SWAPPED
    if year + month_day == 1 or (year + month_day == 2 and within_one_edit(a, b)):
        return Level.ONE_EDIT
    if year == 0 and (_is_new_year(a) or _is_new_year(b)):  # only the year was known
        return Level.CONTAINED
    if year + month_day == 2 or year + crosswise == 1:
        return Level.TWO_EDITS
    return Level.SIMILAR if year == 0 or month_day == 0 or year + month_day == 3 else Level.DIFFERENT


@inlined
def _is_new_year(date: Chars) -> bool:
    return bool(date[4] == date[6] == ord("0") and date[5] == date[7] <= ord("1"))


@inlined
def _compare_numbers(a_chars: Chars, b_chars: Chars) -> Level:
    a, b = read_number(a_chars), read_number(b_chars)
    gap = abs(a - b) / max(abs(a), abs(b))  # NaN, and so within nothing, if either is no number
    if abs(a - b) == 1:
        return Level.OFF_BY_ONE
    if gap <= 0.1:
        return Level.WITHIN_2_PERCENT if gap <= 0.02 else Level.WITHIN_10_PERCENT
    if gap <= 0.3:
        return Level.WITHIN_30_PERCENT
    is_one_edit = max(len(a_chars), len(b_chars)) > 1 and within_one_edit(a_chars, b_chars)
    return Level.ONE_EDIT if is_one_edit else Level.DIFFERENT


@inlined
def _compare_places(a: Chars, b: Chars) -> Level:
    a_space, b_space = word_end(a, 0), word_end(b, 0)
    latitude = read_number(a[:a_space])
    north = latitude - read_number(b[:b_space])
    east = (read_number(a[a_space + 1 :]) - read_number(b[b_space + 1 :]) + 180) % 360 - 180
    metres = METRES_PER_DEGREE * math.hypot(north, east * math.cos(math.radians(latitude)))
    if math.isnan(metres):
        return Level.ONE_EDIT if within_one_edit(a, b) else Level.DIFFERENT
    if metres <= 1_000:
        return Level.WITHIN_100_M if metres <= 100 else Level.WITHIN_1_KM
    return Level.WITHIN_10_KM if metres <= 10_000 else Level.DIFFERENT
