"""Gives the ways of writing one name a single form (El-Shishtawy 2014, section 3.3, extended to Latin names).

Rules are looked up once for each distinct word; a kernel then applies them to the word ids of each name.
"""

import unicodedata
from collections.abc import Callable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.folding import SPACE, fold_character, from_utf8_buffers, keep_nulls, translate, utf8_buffers
from onoma.methods.common.hashing import hash_texts
from onoma.methods.common.threads import map_threads
from onoma.methods.names import words
from onoma.methods.names.tokens import Tokens, shortened
from onoma.schemas.batch import Batch, reject_where

ARABIC_LETTER = r"\p{Arabic}"
MAX_NAME_LENGTH = 1000
SLICE_ROWS = 16_384  # small enough to stay in the processor's cache

_PUNCTUATION = {"'": "", ",": " , "} | {mark: f" {marks[0]} " for marks in ("([{【", ")]}】", "/\\:") for mark in marks}
_ROLE_WORDS = pa.array(list(words.ROLES))
_ROLES = pa.array(list(words.ROLES.values()), pa.int8())

Ids = NDArray[np.int32]
Roles = NDArray[np.int8]


def standardize(names: pa.Array | pa.ChunkedArray) -> pa.Array:
    """Folded tokens with one space between them, given name first where a comma shows the order.

    Titles, degrees, bracketed qualifiers and بن go; particles and the halves of a compound are joined. A name is empty
    afterwards only if it has no letter or digit, and null only if it was null.
    """
    return keep_nulls(names, pa.concat_arrays(_map_slices(lambda part: _apply_rules(_fold_name(part)), names)))


def standardize_rows(rows: pa.Table) -> Batch:
    """Standardize the column `name` for matching, and reject rows where that leaves nothing.

    Adds `key`, a hash of the name before any word was dropped.
    """
    lengths = pc.utf8_length(rows["name"])
    short = reject_where(
        rows, pc.greater(lengths, MAX_NAME_LENGTH), f"the name has over {MAX_NAME_LENGTH} characters", "name"
    )
    rows = short.table
    folded = pa.chunked_array(_map_slices(_fold_name, rows["name"]))
    names = shortened(pa.concat_arrays(map_threads(_apply_rules, folded.chunks))).fill_null("")
    rows = rows.rename_columns({"name": "as_given"}).append_column("name", names)
    rows = rows.append_column("key", pa.array(hash_texts(folded)))
    named = reject_where(rows, pc.equal(names, ""), "the name is empty, or has no letter or digit", "as_given")
    return Batch(named.table.drop_columns("as_given"), rejects=[*short.rejects, *named.rejects])


def _map_slices(function: Callable[[pa.Array], pa.Array], names: pa.Array | pa.ChunkedArray) -> list[pa.Array]:
    starts = range(0, max(len(names), 1), SLICE_ROWS)
    return map_threads(lambda start: function(names.slice(start, SLICE_ROWS)), starts)


def _fold_name(names: pa.Array | pa.ChunkedArray) -> pa.Array:
    return translate(names, _name_character)


def _apply_rules(folded: pa.Array) -> pa.Array:
    """Apply the rules until they change nothing: a word that was joined or bared may have a role of its own."""
    rewritten = _apply_rules_once(folded)
    changed = pc.fill_null(pc.not_equal(rewritten, folded), False)
    if not changed.true_count:
        return rewritten
    return pc.replace_with_mask(rewritten, changed, _apply_rules(rewritten.filter(changed)))


def _apply_rules_once(folded: pa.Array) -> pa.Array:
    tokens = Tokens.of(folded)
    if pc.equal(tokens.vocabulary, "ph").true_count:
        tokens = Tokens.of(pc.replace_substring_regex(folded, r" ph d\b", " phd"))
    roles = pc.fill_null(_ROLES.take(pc.index_in(tokens.vocabulary, _ROLE_WORDS)), words.NAME).to_numpy().copy()
    arabic = pc.match_substring_regex(tokens.vocabulary, ARABIC_LETTER).to_numpy(zero_copy_only=False)
    word_offsets, word_data = utf8_buffers(tokens.vocabulary)
    return from_utf8_buffers(*_rewrite(tokens.offsets, tokens.ids, roles, arabic, word_offsets, word_data))


@cache
def _name_character(character: str) -> str:
    return "".join(
        _PUNCTUATION.get(plain, plain if unicodedata.category(plain)[0] in "LMN" else " ")
        for plain in fold_character(character)
    )


@njit(cache=True, nogil=True)
def _rewrite(
    offsets: NDArray[np.int64],
    ids: Ids,
    roles: Roles,
    arabic: NDArray[np.bool_],
    word_offsets: NDArray[np.int64],
    word_data: NDArray[np.uint8],
) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    size = 0
    for word in ids:
        size += word_offsets[word + 1] - word_offsets[word] + 1
    out_offsets = np.zeros(len(offsets), np.int64)
    out = np.empty(size, np.uint8)
    end = 0
    for row in range(len(offsets) - 1):
        first, stop = offsets[row], offsets[row + 1]
        plain = True
        for at in range(first, stop):
            plain &= roles[ids[at]] == words.NAME
        if not plain:
            stop = first + _keep_name_words(ids[first:stop], roles, arabic)
        for at in range(first, stop):
            word = ids[at]
            if at > first and not _joined(roles[ids[at - 1]], roles[word], at == first + 1):
                out[end] = SPACE
                end += 1
            for source in range(word_offsets[word], word_offsets[word + 1]):
                out[end] = word_data[source]
                end += 1
        out_offsets[row + 1] = end
    return out_offsets, out[:end]


@njit(cache=True, nogil=True)
def _joined(before: int, after: int, opens_name: bool) -> bool:
    if after == words.GENERATION:
        return False
    return after == words.SUFFIX or before == words.PREFIX or (before == words.PREFIX_OR_NAME and not opens_name)


@njit(cache=True, nogil=True)
def _keep_name_words(name: Ids, roles: Roles, arabic: NDArray[np.bool_]) -> int:
    """Move the words that count to the front of `name`, in order, and say how many they are."""
    name = name[: _drop_qualifiers(name, roles)]
    name = name[: _drop_affixed_words(name, roles)]
    if len(name) and not arabic[name[0]]:
        _put_surname_last(name, roles)
    count = 0
    for word in name:
        if roles[word] < words.OPEN:
            name[count] = word
            count += 1
    return count


@njit(cache=True, nogil=True)
def _drop_qualifiers(name: Ids, roles: Roles) -> int:
    """Drop what stands in brackets, unless the whole name does."""
    count = depth = 0
    for word in name:
        role = roles[word]
        if role == words.OPEN:
            depth += 1
        elif role == words.CLOSE:
            depth = max(depth - 1, 0)
        elif depth == 0 and (count > 0 or role < words.OPEN):
            name[count] = word
            count += 1
    return count if count else len(name)


@njit(cache=True, nogil=True)
def _drop_affixed_words(name: Ids, roles: Roles) -> int:
    """Drop titles, degrees and "son of". The last word of a name always stays."""
    stop = len(name)
    while stop > 0 and roles[name[stop - 1]] >= words.OPEN:
        stop -= 1
    while stop > 2 and (roles[name[stop - 1]] == words.DEGREE or roles[name[stop - 1]] >= words.OPEN):
        if roles[name[stop - 2]] == words.COMMA and stop == 3:  # Smith, MD has initials, not a degree
            break
        stop -= 1
    count = 0
    for at in range(stop):
        role = roles[name[at]]
        opening = count == 0 or roles[name[count - 1]] == words.COMMA
        if at == stop - 1 or not _is_dropped(role, roles[name[at + 1]], opening):
            name[count] = name[at]
            count += 1
    return count


@njit(cache=True, nogil=True)
def _is_dropped(role: int, next_role: int, opening: bool) -> bool:
    if role == words.SON_OF or (role == words.SON_OF_OR_NAME and not opening and next_role < words.OPEN):
        return True
    if role == words.TITLE_OR_NAME:
        return opening and next_role in (words.SLASH, words.TITLE)
    return opening and (role == words.TITLE or role >= words.OPEN)


@njit(cache=True, nogil=True)
def _put_surname_last(name: Ids, roles: Roles) -> None:
    """Turn "Surname, Given" round at its first comma; Jr and the like go to the very end."""
    for comma in range(len(name)):
        if roles[name[comma]] == words.COMMA:
            for _ in range(comma):
                _move_to_end(name, 0)
            at = 0
            for _ in range(len(name)):
                if roles[name[at]] == words.GENERATION:
                    _move_to_end(name, at)
                else:
                    at += 1
            return


@njit(cache=True, nogil=True)
def _move_to_end(name: Ids, at: int) -> None:
    word = name[at]
    for place in range(at, len(name) - 1):
        name[place] = name[place + 1]
    name[-1] = word
