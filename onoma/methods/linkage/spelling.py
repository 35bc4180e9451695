"""Distances between two values, each an array of 16-bit characters."""

import numpy as np
from numpy.typing import NDArray

from onoma.methods.linkage.kernels import inlined, inner_loop

Chars = NDArray[np.uint16]
Masks = NDArray[np.uint64]  # scratch: one word for each character, all zero between calls

SPACE = ord(" ")
WORD_BITS = 64
SHORTEST_MISSPELT_WORD = 4
SHORTEST_STEM = 6  # of a word that another begins with
SHORTEST_CODE = 6


def new_masks() -> Masks:
    return np.zeros(1 << 16, np.uint64)


@inlined
def is_digit(char: int) -> bool:
    return ord("0") <= char <= ord("9")


@inlined
def count_bits(bits: int) -> int:
    count = 0
    while bits:  # compiles to one instruction
        bits &= bits - 1
        count += 1
    return count


@inlined
def common_prefix(a: Chars, b: Chars) -> int:
    length = 0
    while length < len(a) and length < len(b) and a[length] == b[length]:
        length += 1
    return length


@inner_loop
def within_one_edit(a: Chars, b: Chars) -> bool:
    """Whether one insertion, deletion, substitution or transposition at most turns one into the other."""
    if abs(len(a) - len(b)) > 1:
        return False
    start = common_prefix(a, b)
    a_end, b_end = len(a), len(b)
    while a_end > start and b_end > start and a[a_end - 1] == b[b_end - 1]:
        a_end -= 1
        b_end -= 1
    if max(a_end, b_end) - start <= 1:
        return True
    return bool(a_end == b_end == start + 2 and a[start] == b[start + 1] and a[start + 1] == b[start])


@inner_loop
def edit_distance(a: Chars, b: Chars, masks: Masks) -> int:
    """The optimal string alignment distance of the first 64 characters, by Hyyrö's bit-parallel algorithm."""
    a, b = a[:WORD_BITS], b[:WORD_BITS]
    if len(a) == 0:
        return len(b)
    one = np.uint64(1)
    for at in range(len(a)):
        masks[a[at]] |= one << np.uint64(at)
    last = np.uint64(len(a) - 1)
    up, down, diagonal, previous = ~np.uint64(0), np.uint64(0), np.uint64(0), np.uint64(0)
    distance = len(a)
    for at in range(len(b)):
        mask = masks[b[at]]
        transposed = ((~diagonal & mask) << one) & previous
        diagonal = (((mask & up) + up) ^ up) | mask | down | transposed
        rises, falls = down | ~(diagonal | up), diagonal & up
        distance += int(np.int64(rises >> last & one)) - int(np.int64(falls >> last & one))
        rises = rises << one | one
        up, down, previous = falls << one | ~(diagonal | rises), rises & diagonal, mask
    for at in range(len(a)):
        masks[a[at]] = 0
    return distance


@inlined
def find(chars: Chars, char: int, start: int) -> int:
    """Its next place, or else the end."""
    while start < len(chars) and chars[start] != char:
        start += 1
    return start


@inlined
def word_end(chars: Chars, start: int) -> int:
    return int(find(chars, SPACE, start))


@inner_loop
def count_shared_words(a: Chars, b: Chars) -> tuple[int, int, int]:
    """How many words `a` has, how many of them `b` has bar a typing error, and how many only as an initial."""
    words = shared = initials = start = 0
    while start < len(a):
        word = a[start : word_end(a, start)]
        is_shared = is_initial = False
        other_start = 0
        while other_start < len(b) and not is_shared:
            other = b[other_start : word_end(b, other_start)]
            if min(len(word), len(other)) == 1:
                is_initial |= word[0] == other[0]
            elif max(len(word), len(other)) > SHORTEST_MISSPELT_WORD:
                is_stem = common_prefix(word, other) == min(len(word), len(other)) >= SHORTEST_STEM
                is_shared = is_stem or within_one_edit(word, other)
            else:
                is_shared = len(word) == len(other) == common_prefix(word, other)
            other_start += len(other) + 1
        words += 1
        shared += is_shared
        initials += is_initial and not is_shared
        start += len(word) + 1
    return words, shared, initials


@inner_loop
def has_words_of_its_own(a: Chars, b: Chars) -> tuple[bool, bool]:
    """Whether `a` has a word with a digit that `b` lacks, and whether it has any other such word."""
    has_number = has_word = False
    start = 0
    while start < len(a):
        word = a[start : word_end(a, start)]
        start += len(word) + 1
        digits = 0
        for char in word:
            digits += is_digit(char)
        if digits:
            has_number = has_number or not _occurs(word, b)
        elif len(word) >= SHORTEST_MISSPELT_WORD - 1 and not has_word:
            has_word = not (_occurs(word, b) or _resembles_a_word(word, b))
    return has_number, has_word


@inner_loop
def has_code_of(a: Chars, b: Chars) -> bool:
    """Whether the longest word of `b` that has a digit is long enough for a model number, and occurs in `a`."""
    start = first = length = 0
    while start < len(b):
        end, has_digit = word_end(b, start), False
        for at in range(start, end):
            has_digit |= is_digit(b[at])
        if has_digit and end - start >= length:
            first, length = start, end - start
        start = end + 1
    return length >= SHORTEST_CODE and _occurs(b[first : first + length], a)


@inner_loop
def _occurs(part: Chars, chars: Chars) -> bool:
    """Anywhere, since spaces come and go, but not as a piece of a longer number."""
    for start in range(len(chars) - len(part) + 1):
        end = start + len(part)
        if chars[start] == part[0] and common_prefix(chars[start:end], part) == len(part):
            runs_back = start > 0 and is_digit(chars[start - 1]) and is_digit(part[0])
            if not (runs_back or (end < len(chars) and is_digit(chars[end]) and is_digit(part[-1]))):
                return True
    return False


@inner_loop
def _resembles_a_word(word: Chars, chars: Chars) -> bool:
    """As a misspelling, an abbreviation or an initial does."""
    start = 0
    while start < len(chars):
        other = chars[start : word_end(chars, start)]
        if common_prefix(word, other) >= min(len(other), SHORTEST_MISSPELT_WORD + 1) or within_one_edit(word, other):
            return True
        start += len(other) + 1
    return False


@inner_loop
def read_number(chars: Chars) -> float:
    """A plain decimal's value, or NaN."""
    value, scale, digits = 0.0, 0.0, 0
    for at in range(len(chars)):
        if is_digit(chars[at]):
            value, scale, digits = value * 10 + (chars[at] - ord("0")), scale * 10, digits + 1
        elif chars[at] == ord(".") and scale == 0:
            scale = 1.0
        elif at > 0 or chars[at] != ord("-"):
            return np.nan
    if digits == 0:
        return np.nan
    return (-value if chars[0] == ord("-") else value) / max(scale, 1.0)
