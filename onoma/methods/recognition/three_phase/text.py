"""What all three phases need to know about a text, as tables by place and length."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.chinese_folding import Codes, to_codes
from onoma.methods.common.feature_keys import extend_key
from onoma.methods.common.span_lattice import Integers
from onoma.methods.common.word_segmentation import Entries
from onoma.methods.recognition import lexicon as lex
from onoma.methods.recognition.characters import Class, Mask
from onoma.methods.recognition.phrases import Phrases
from onoma.methods.recognition.three_phase import word_lists
from onoma.methods.recognition.tokens import Tokens, mask_before

Small = NDArray[np.uint8]

LONGEST = 20  # characters of a word or a candidate
FREQUENT_MONOSYLLABLES = 200  # the lexicon's commonest one-character words are "often seen"; the rest are "seldom used"
NO_WORD, WORD, NUMBER_WORD, KNOWN_PLACE, KNOWN_ORGANISATION, KNOWN_PERSON = range(6)


class Text(NamedTuple):
    codes: Codes
    han: Mask
    frequent: Mask
    """Whether the character is an often seen monosyllabic word."""
    room: Integers
    """The characters from here to the end of the sentence, up to LONGEST."""
    document: Integers
    document_length: Integers
    word: Small
    """`word[t, n]` is what the lexicon says of the n characters from t on."""
    times: NDArray[np.int32]
    """`times[t, n]` is how often they occur in their document."""


def read_text(tokens: Tokens, entries: Entries, known: Phrases) -> Text:
    """`entries` is the lexicon's match of the tokens; `known` holds the names that training added to the lexicon."""
    places, han = np.arange(len(tokens)), tokens.classes == Class.HAN
    room, document = np.minimum(tokens.sentence_ends() - places, LONGEST), tokens.document_of(places)
    word = np.zeros((len(tokens), LONGEST + 1), np.uint8)
    word[:, : entries.shape[1]] = word_kinds()[entries]
    word[:, 1] = np.where(_short_places(tokens, word[:, 2] != NO_WORD), KNOWN_PLACE, WORD)
    names = known.find(tokens)
    names = names.take(names.stop - names.start <= room[names.start])
    word[names.start, names.stop - names.start] = names.type
    frequent = np.isin(tokens.codes, frequent_monosyllables())
    lengths = np.diff(tokens.documents)[document]
    return Text(tokens.codes, han, frequent, room, document, lengths, word, _count(tokens.codes, room, document))


def _short_places(tokens: Tokens, opens_word: Mask) -> Mask:
    """The characters that stand for a country or a province, not being part of a word of two."""
    alone = np.isin(tokens.codes, to_codes(word_lists.PLACE_SHORT_FORMS))
    either = alone | np.isin(tokens.codes, to_codes(word_lists.PAIRED_SHORT_FORMS))
    free = ~opens_word & ~mask_before(opens_word)
    pair = either & free & mask_before(either & free) & ~tokens.opens_sentence
    return np.asarray(alone & free | pair | mask_before(pair, -1))


@cache
def word_kinds() -> Small:
    """The lexicon as the paper's: common words and well-known names.

    A name is well known if CC-CEDICT has it. jieba's tags are noisy, so a name that only it has must end in a fitting
    suffix. Its other names are no words at all, and are left to the likelihoods.
    """
    words = lex.lexicon()
    kind, senses = words.kind, words.senses

    def has(sense: int) -> Mask:
        return np.asarray(senses & sense > 0)

    def matches(pattern: str) -> Mask:
        return np.append(pc.match_substring_regex(words.words, pattern), False)

    def ends_in(suffixes: str) -> Mask:
        return matches(f".({suffixes.replace(' ', '|')})$")

    common, proper = has(lex.COMMON_SENSE), has(lex.PROPER_SENSE)
    short_forms = matches(f"^[{word_lists.PLACE_SHORT_FORMS}{word_lists.PAIRED_SHORT_FORMS}]{{2,3}}$")
    tagged_place = np.isin(kind, (lex.PLACE, lex.FOREIGN))
    verdicts = (
        (short_forms & ~common & ~has(lex.PLACE_SENSE), NO_WORD),
        (kind == lex.NUMBER, NUMBER_WORD),
        (common & proper & (kind == lex.PLACE), KNOWN_PLACE),
        (common, WORD),
        (has(lex.PERSON_SENSE) & (~has(lex.PLACE_SENSE) | (kind == lex.PERSON)), KNOWN_PERSON),
        (has(lex.ORGANISATION_SENSE), KNOWN_ORGANISATION),
        (has(lex.PLACE_SENSE) | proper & tagged_place, KNOWN_PLACE),
        ((kind == lex.ORGANISATION) & (proper | ends_in(word_lists.ORGANISATION_SUFFIXES)), KNOWN_ORGANISATION),
        ((kind == lex.PLACE) & ends_in(word_lists.PLACE_SUFFIXES), KNOWN_PLACE),
        (np.isin(kind, (lex.PERSON, lex.FOREIGN, lex.PLACE, lex.ORGANISATION)), NO_WORD),
    )
    kinds = np.select([where for where, _ in verdicts], [verdict for _, verdict in verdicts], WORD)
    return np.append(kinds[:-1], NO_WORD).astype(np.uint8)


def words_where(mask: Mask) -> pa.Array:
    """The lexicon's words that a mask over its entries marks."""
    return lex.lexicon().words.filter(mask[:-1])


@cache
def frequent_monosyllables() -> Codes:
    words = lex.lexicon()
    single = np.flatnonzero((np.asarray(pc.utf8_length(words.words)) == 1) & (words.kind[:-1] != lex.PERSON))
    commonest = single[np.argsort(-words.count[single], kind="stable")[:FREQUENT_MONOSYLLABLES]]
    return to_codes("".join(words.words.take(commonest).to_pylist()))


@njit(cache=True, nogil=True)
def _count(codes: Codes, room: Integers, document: Integers) -> NDArray[np.int32]:
    """A string that occurs once has no extension that occurs twice, so each round looks at fewer places."""
    counts = np.ones((len(codes), LONGEST + 1), np.int32)
    keys, places = np.empty(len(codes), np.uint64), np.arange(len(codes))
    for place in places:
        keys[place] = extend_key(np.uint64(0), document[place])
    for length in range(1, LONGEST + 1):
        places = places[room[places] >= length]
        size = 2 * len(places) + 1
        held, tally, slots = np.zeros(size, np.uint64), np.zeros(size, np.int32), np.empty_like(places)
        for at, place in enumerate(places):
            keys[place] = extend_key(keys[place], codes[place + length - 1])
            slot = np.int64(keys[place] % np.uint64(size))
            while tally[slot] and held[slot] != keys[place]:
                slot = (slot + 1) % size
            held[slot], slots[at] = keys[place], slot
            tally[slot] += 1
        for at, place in enumerate(places):
            counts[place, length] = tally[slots[at]]
        places = places[tally[slots] > 1]
    return counts


@njit(cache=True, nogil=True, inline="always")
def is_common(text: Text, start: int, length: int) -> bool:
    """Whether this is a common word of several syllables, or an often seen one of one."""
    if length == 1:
        return bool(text.frequent[start])
    return bool(text.word[start, length] == WORD or text.word[start, length] == NUMBER_WORD)


@njit(cache=True, nogil=True, inline="always")
def is_word(text: Text, start: int, length: int) -> bool:
    """As `is_common`, but a well-known name counts too."""
    if length == 1:
        return bool(text.frequent[start] or text.word[start, 1] == KNOWN_PLACE)
    return bool(text.word[start, length] != NO_WORD)
