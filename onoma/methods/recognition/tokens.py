"""Cuts texts into sentences of tokens (Chinese characters, English words) that remember their place as given."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.chinese_folding import Codes, from_codes, simplify, to_codes
from onoma.methods.common.feature_keys import ABSENT, Keys, joined, slice_keys
from onoma.methods.common.span_lattice import LABELS_PER_TYPE, Integers, Spans, label_tokens
from onoma.methods.recognition.characters import (
    CHINESE,
    Class,
    Classes,
    Mask,
    count_within,
    describe,
    is_letter,
    lower_case,
)

LONGEST_SENTENCE = 256  # tokens; a longer one is cut at a pause
SHORTEST_WRAPPED_LINE = 50  # columns; a shorter line was ended on purpose, as a heading or an item of a list is
LONGEST_TITLE = 4  # letters of a capitalised word whose full stop is taken for an abbreviation's, as in Prof.
CHINESE_STOPS, ENGLISH_STOPS = to_codes("。!?"), to_codes(".!?")
CLOSERS = to_codes("。!?.”\"')")
PAUSES = to_codes(",;、:")
SEGMENTED_SHARE = 0.25  # with spaces before more of its characters, a Chinese text has been cut into words
TAB, LINE_FEED, CARRIAGE_RETURN = 9, 10, 13


@dataclass(frozen=True)
class Tokens:
    """The tokens of several documents, end to end."""

    codes: Codes
    """The folded characters, without marks and invisible ones. Token t is `codes[bounds[t]:bounds[t + 1]]`."""
    classes: Classes
    bounds: Integers
    start: Integers
    """Where each token starts and stops in the characters as given."""
    stop: Integers
    spaced: Mask
    """Whether white space stands before each token."""
    sentences: Integers
    """The first token of each sentence, and the number of tokens; `documents` likewise."""
    documents: Integers

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def keys(self) -> Keys:
        """The key of each token in lower case."""
        return np.asarray(slice_keys(lower_case(self.codes), self.bounds[:-1], self.bounds[1:]))

    @cached_property
    def first_classes(self) -> Classes:
        return self.classes[self.bounds[:-1]]

    @cached_property
    def opens_sentence(self) -> Mask:
        opens = np.zeros(len(self), np.bool_)
        opens[self.sentences[:-1]] = True
        return opens

    @cached_property
    def may_part(self) -> Mask:
        """For each token, and for the end, whether a name may start or stop there: not amid letters or digits."""
        letter, digit = is_letter(self.first_classes), self.first_classes == Class.DIGIT
        runs_on = letter & mask_before(letter) | digit & mask_before(digit)
        return np.append(~runs_on | self.spaced | self.opens_sentence, True)

    def document_of(self, tokens: Integers) -> Integers:
        return np.searchsorted(self.documents, tokens, side="right") - 1

    def sentence_ends(self) -> Integers:
        """For each token, where its sentence stops."""
        return np.repeat(self.sentences[1:], np.diff(self.sentences))

    def covering(self, spans: Spans) -> Spans:
        """The tokens that spans of the given characters touch; empty where they touch none."""
        first, last = np.searchsorted(self.stop, spans.start, side="right"), np.searchsorted(self.start, spans.stop)
        return Spans(first, np.maximum(first, last), spans.type)

    def with_sentences(self, sentences: Integers) -> "Tokens":
        return replace(self, sentences=sentences)


class _Visible(NamedTuple):
    """The characters that tokens are made of."""

    codes: Codes
    classes: Classes
    spaced: Mask
    opens_paragraph: Mask
    documents: Integers


def tokenize(given: Codes, offsets: Integers, language: str) -> Tokens:
    """The tokens of the documents `given[offsets[i]:offsets[i + 1]]`."""
    classes, codes = describe(given)
    places = np.flatnonzero(classes < Class.SPACE)
    stops, spaced, opens_paragraph = _gaps(given, classes, offsets, len(places), language == CHINESE)
    visible = _Visible(codes[places], classes[places], spaced, opens_paragraph, np.searchsorted(places, offsets))
    if language == CHINESE:
        visible = visible._replace(codes=_simplified(visible))
        firsts, opens_sentence = np.arange(len(places)), _opens_chinese_sentence(visible)
    else:
        firsts = np.flatnonzero(~_continues_word(visible))
        opens_sentence = _opens_english_sentence(visible, firsts)
    bounds = np.append(firsts, len(places))
    sentences = np.append(np.flatnonzero(opens_sentence | opens_paragraph[firsts]), len(firsts))
    pauses = 2 * mask_before(np.isin(visible.codes[firsts], PAUSES)) + spaced[firsts]
    return Tokens(
        visible.codes,
        visible.classes,
        bounds,
        places[firsts],
        stops[bounds[1:] - 1],
        spaced[firsts],
        cut_long(sentences, pauses.astype(np.uint8), LONGEST_SENTENCE),
        np.searchsorted(firsts, visible.documents),
    )


@njit(cache=True, nogil=True)
def cut_long(offsets: Integers, preference: NDArray[np.uint8], longest: int) -> Integers:
    """Add offsets until no piece exceeds `longest`, each at the last most preferred place in a piece's later half."""
    result = [offsets[0]]
    for stop in offsets[1:]:
        while stop - result[-1] > longest:
            best = result[-1] + longest
            for place in range(best, best - longest // 2, -1):
                if preference[place] > preference[best]:
                    best = place
            result.append(best)
        result.append(stop)
    return np.array(result)


@njit(cache=True, nogil=True)
def _gaps(given: Codes, classes: Classes, offsets: Integers, count: int, chinese: bool) -> tuple[Integers, Mask, Mask]:
    """For each visible character: where its marks end, and whether a space or a new paragraph comes before it.

    A single break after a long line is taken for wrapping, which may fall inside a name.
    """
    stops, spaced, opens = np.empty(count, np.int64), np.zeros(count + 1, np.bool_), np.zeros(count + 1, np.bool_)
    seen = 0
    for document in range(len(offsets) - 1):
        opens[seen], spaced[seen], columns = True, True, 0
        for at in range(offsets[document], offsets[document + 1]):
            kind = classes[at]
            if kind < Class.SPACE:
                stops[seen] = at + 1
                seen += 1
                columns += 2 if kind == Class.HAN else 1
            elif kind == Class.SPACE:
                spaced[seen] = True
                opens[seen] |= given[at] == TAB
                columns += 1
            elif kind == Class.MARK and not opens[seen] and stops[seen - 1] == at:
                stops[seen - 1] += 1
            elif kind == Class.LINE_BREAK and not (given[at] == LINE_FEED and given[at - 1] == CARRIAGE_RETURN):
                opens[seen] |= columns < SHORTEST_WRAPPED_LINE
                spaced[seen] |= opens[seen] or not chinese
                columns = 0
    return stops, spaced[:-1], opens[:-1]


def mask_before(mask: Mask, by: int = 1) -> Mask:
    """What the mask says `by` places earlier; later if negative."""
    padded = np.pad(mask, abs(by))
    return padded[abs(by) - by :][: len(mask)]


def _simplified(visible: _Visible) -> Codes:
    text = from_codes(visible.codes)
    return to_codes("".join(simplify(text[start:stop]) for start, stop in pairwise(visible.documents.tolist())))


def _opens_chinese_sentence(visible: _Visible) -> Mask:
    stop, closer = np.isin(visible.codes, CHINESE_STOPS), np.isin(visible.codes, CLOSERS)
    after_stop = (mask_before(stop) | mask_before(stop, 2) & mask_before(closer & ~visible.spaced)) & ~closer
    han = visible.classes == Class.HAN
    parted = han & mask_before(han) & visible.spaced & ~visible.opens_paragraph
    starts, stops = visible.documents[:-1], visible.documents[1:]
    segmented = count_within(parted, starts, stops) > SEGMENTED_SHARE * (stops - starts) + 2
    return np.asarray(after_stop | parted & ~np.repeat(segmented, stops - starts))


def _continues_word(visible: _Visible) -> Mask:
    """Letters and digits run together; so do O'Neill, U.S. and AT&T. The 's of a possessive is one token."""
    codes, glued = visible.codes, ~visible.spaced
    letter, upper = is_letter(visible.classes), visible.classes == Class.UPPER
    wordy = letter | (visible.classes == Class.DIGIT) | (visible.classes == Class.HAN)
    runs_on = wordy & mask_before(wordy) & glued
    alone = letter & ~runs_on & ~mask_before(runs_on, -1)
    before_letter = mask_before(letter & glued, -1)
    apostrophe = (codes == ord("'")) & mask_before(letter) & glued & before_letter
    possessive = apostrophe & mask_before(alone & (lower_case(codes) == ord("s")), -1)
    ampersand = (codes == ord("&")) & mask_before(upper) & glued & mask_before(upper & glued, -1)
    dot = (codes == ord(".")) & mask_before(alone) & glued
    inner_dot = dot & mask_before(alone & glued, -1)
    last_dot = dot & (mask_before(upper) | mask_before(inner_dot, 2))
    return np.asarray(
        runs_on
        | apostrophe & ~possessive
        | ampersand
        | inner_dot
        | last_dot
        | mask_before(apostrophe | ampersand | inner_dot)
    )


def _opens_english_sentence(visible: _Visible, firsts: Integers) -> Mask:
    codes, upper, spaced = visible.codes[firsts], visible.classes[firsts] == Class.UPPER, visible.spaced[firsts]
    maybe_title = upper & (np.diff(firsts, append=len(visible.codes)) <= LONGEST_TITLE)
    stop = np.isin(codes, ENGLISH_STOPS) & ~((codes == ord(".")) & ~spaced & mask_before(maybe_title))
    return np.asarray(
        (mask_before(stop) | mask_before(stop, 2) & mask_before(np.isin(codes, CLOSERS) & ~spaced)) & spaced & upper
    )


def span_column(start: Integers, stop: Integers, keys: Keys, size: int) -> Keys:
    """A feature for spans that do not overlap: each token of one has the span's key, joined with its role in it."""
    labels = label_tokens(Spans(start, stop, np.arange(len(start))), size)
    span, role = np.divmod(labels - 1, LABELS_PER_TYPE)
    return np.where(labels > 0, joined(np.append(keys, ABSENT)[span], role), ABSENT)
