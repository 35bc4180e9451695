"""Chooses the keyword pairs among the frequent pairs of segments: by tf-idf (section 3.2, equations 1 to 4), by a
dictionary (section 3.1), or by both.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations, product

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import Letters, Texts
from onoma.methods.bilingual.mining.counts import PairCounts
from onoma.methods.bilingual.mining.segments import EN, GAP, ZH, Segments
from onoma.methods.common.feature_keys import KeyIndex, Keys, joined, text_keys
from onoma.methods.common.ragged import Indices
from onoma.methods.common.scripts import HAN

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

PREPOSITIONS = frozenset({"of", "for", "and", "the", "in", "on", "at", "to", "by", "upon"})
MOST_COMPOUND_WORDS = 3  # of a compound whose translation is put together from those of its words
MOST_SENSES = 4
OWN_SHARE = 0.3  # 学 is no keyword beside 大学 unless this much of its count is its own
GAP_DOUBT = 0.4
LEAST_DICE = 0.4  # of a pair that the dictionary does not confirm
LEAST_CONFIRMED_SHARE = 0.02  # of the names with the English segment


def choose_keywords(
    counts: PairCounts, segments: Segments, types: Sequence[str], method: str, dictionary: pa.Table
) -> pa.Table:
    """Columns en, zh, type, count, score and share (of the names that have `en`), the most frequent first."""
    en, zh = (segments.of_side[side]["text"].combine_chunks() for side in (EN, ZH))
    sizes = np.array(pc.utf8_length(pc.replace_substring(zh, GAP, "")), np.int64)[counts.zh]
    shares = counts.together / counts.en_alone
    if method == "dictionary":
        scores, chosen = shares, _confirmed(counts, en, zh, dictionary)
    else:
        scores = tf_idf(counts, sizes)
        chosen = best_of_each(counts.groups, scores, sizes)
    if method == "default":
        chosen = _combined(counts, en, zh, scores, sizes, _confirmed(counts, en, zh, dictionary))
    kinds = pa.array([name or None for name in types], pa.string())
    columns = [en.take(counts.en[chosen]), zh.take(counts.zh[chosen]), kinds.take(counts.kinds[chosen])]
    columns += [counts.together[chosen], scores[chosen], shares[chosen]]
    keywords = pa.table(columns, ["en", "zh", "type", "count", "score", "share"])
    return keywords.sort_by([("count", "descending"), ("en", "ascending"), ("zh", "ascending"), ("type", "ascending")])


def tf_idf(counts: PairCounts, sizes: Indices) -> Floats:
    """Equations 1 to 3, with each type as a corpus of its own."""
    groups = counts.groups
    most = np.zeros(groups.max(initial=-1) + 1, np.int64)
    np.maximum.at(most, groups, counts.together)
    foreign_segments = np.bincount(counts.kinds[np.unique(groups, return_index=True)[1]])
    _, numbers, documents = np.unique(joined(counts.kinds, counts.zh), return_inverse=True, return_counts=True)
    idf = np.log2(foreign_segments[counts.kinds] / documents[numbers])
    return np.asarray(counts.together / most[groups] * idf * np.log2(sizes + 1))


def best_of_each(groups: Indices, scores: Floats, sizes: Indices) -> Mask:
    """Equation 4. Of equal scores, the longer segment wins."""
    order = np.lexsort((-sizes, -scores.round(9), groups))
    chosen = np.zeros(len(groups), np.bool_)
    chosen[order[np.diff(groups[order], prepend=-1) != 0]] = True
    return chosen


def _combined(counts: PairCounts, en: pa.Array, zh: pa.Array, scores: Floats, sizes: Indices, confirmed: Mask) -> Mask:
    """What the dictionary confirms; and for the other segments the best by tf-idf, if the two seldom go apart."""
    groups = counts.groups
    confirmed = confirmed & (counts.together >= LEAST_CONFIRMED_SHARE * counts.en_alone)
    dice = 2 * counts.together / (counts.en_alone + counts.zh_alone)
    en_gaps, zh_gaps = (np.array(pc.count_substring(texts, GAP), np.int64) for texts in (en, zh))
    whole = np.array([_is_whole(text) for text in en.to_pylist()], np.bool_)[counts.en]
    # Some frequent character stands at a distance from almost anything.
    doubt = GAP_DOUBT ** np.maximum(zh_gaps[counts.zh] - en_gaps[counts.en], 0)
    covered = np.bincount(groups, confirmed * counts.together)[groups] >= counts.en_alone / 2
    best = best_of_each(groups, doubt * (scores + 1) * dice**2, sizes)
    chosen = confirmed | (best & whole & counts.attracted & ~covered & (dice >= LEAST_DICE))
    compounds = _compounds(counts, en, zh, chosen)
    chosen = compounds | (chosen & (confirmed | ~np.isin(groups, groups[compounds])))
    return chosen & ~_repeats_a_part(counts, en, chosen)


def _is_whole(segment: str) -> bool:
    """The elimination of prepositions: none may open or close a piece."""
    return not any({piece.split()[0], piece.split()[-1]} & PREPOSITIONS for piece in segment.split(GAP))


def _repeats_a_part(counts: PairCounts, en: pa.Array, chosen: Mask) -> Mask:
    """Marks a compound that has the same Chinese segment as a shorter English one within it, but far fewer names."""
    rivals: defaultdict[tuple[int, int], list[tuple[set[str], int]]] = defaultdict(list)
    rows = np.flatnonzero(chosen)
    keys = list(zip(counts.kinds[rows].tolist(), counts.zh[rows].tolist(), strict=True))
    entries = [
        (set(text.split()) - {GAP}, count)
        for text, count in zip(en.take(counts.en[rows]).to_pylist(), counts.together[rows].tolist(), strict=True)
    ]
    for key, entry in zip(keys, entries, strict=True):
        rivals[key].append(entry)
    repeats = np.zeros(len(chosen), np.bool_)
    for row, key, (words, count) in zip(rows, keys, entries, strict=True):
        # Buenos is no keyword beside Buenos Aires, and nor is Technical University beside University.
        repeats[row] = any(
            (others < words and count < (1 - OWN_SHARE) * theirs)
            or (others > words and theirs >= (1 - OWN_SHARE) * count)
            for others, theirs in rivals[key]
        )
    return repeats


def _confirmed(counts: PairCounts, en: pa.Array, zh: pa.Array, dictionary: pa.Table) -> Mask:
    """Section 3.1: the pairs that the dictionary lists, and the compounds of such words."""
    headwords = _native_keys(dictionary["native"])
    listed = KeyIndex(np.unique(joined(_latin_keys(dictionary["latin"]), headwords)))
    plain = _native_keys(pc.replace_substring(zh, GAP, ""))[counts.zh]
    found = np.zeros(len(plain), np.bool_)
    for form in (en, pc.replace_substring_regex(en, "(...)s$", r"\1")):
        found |= listed.find(joined(_latin_keys(form)[counts.en], plain)) >= 0
    found &= ~np.asarray(pc.match_substring(en, GAP))[counts.en] & ~np.asarray(pc.match_substring(zh, GAP))[counts.zh]
    found &= np.array([_is_whole(text) for text in en.to_pylist()], np.bool_)[counts.en]
    is_word = np.isin(_native_keys(zh), headwords) & ~np.asarray(pc.match_substring(zh, GAP))
    found = _whole_words(counts, zh, found & counts.attracted, is_word[counts.zh])
    return found | _compounds(counts, en, zh, found)


def _latin_keys(texts: Texts) -> Keys:
    letters = Letters.latin(texts)
    return letters.keys(letters.offsets[:-1], letters.offsets[1:])


def _native_keys(texts: Texts) -> Keys:
    letters = Letters.native(texts, HAN)
    return letters.keys(letters.offsets[:-1], letters.offsets[1:])


def _whole_words(counts: PairCounts, zh: pa.Array, listed: Mask, is_word: Mask) -> Mask:
    """A listed segment gives way to the longer words that mostly hold it: beside National, 国 is a piece of 国立."""
    groups, chosen = counts.groups, listed.copy()
    rows = np.flatnonzero(is_word & np.isin(groups, groups[listed]))
    entries = list(zip(rows.tolist(), groups[rows].tolist(), zh.take(counts.zh[rows]).to_pylist(), strict=True))
    longer: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
    for row, group, text in entries:
        for piece in {text[1:], text[:-1]}:
            longer[group, piece].append(row)
    attracted = counts.attracted
    for row, group, text in entries:
        holders, count = longer[group, text], counts.together[row]
        if (
            listed[row]
            and counts.together[holders].sum() > (1 - OWN_SHARE) * count
            and (len(text) == 1 or listed[holders].any())
        ):
            chosen[row] = False
            chosen[holders] |= attracted[holders] & (counts.together[holders] >= OWN_SHARE * count)
    return chosen


def _compounds(counts: PairCounts, en: pa.Array, zh: pa.Array, simple: Mask) -> Mask:
    """The pairs whose Chinese segment is the translations of the English one's words, in any order."""
    texts, senses = en.to_pylist(), defaultdict(list)
    rows = np.flatnonzero(simple)
    rows = rows[np.argsort(-counts.together[rows], kind="stable")]
    for row, text in zip(rows, zh.take(counts.zh[rows]).to_pylist(), strict=True):
        senses[counts.kinds[row], texts[counts.en[row]]].append(text)
    expected, groups = [], counts.groups
    for row in np.unique(groups, return_index=True)[1]:
        words = [word for word in texts[counts.en[row]].split() if word != GAP and word not in PREPOSITIONS]
        choices = [senses.get((counts.kinds[row], word), [])[:MOST_SENSES] for word in words]
        if 1 < len(words) <= MOST_COMPOUND_WORDS and all(choices) and _is_whole(texts[counts.en[row]]):
            orders = (order for choice in product(*choices) for order in permutations(choice))
            expected += [
                (groups[row], "".join(map(str.__add__, order, (*marks, ""))))
                for order in orders
                for marks in product(("", GAP), repeat=len(words) - 1)
            ]
    wanted = joined(
        np.array([each[0] for each in expected], np.int64),
        text_keys(pa.array([each[1] for each in expected], pa.string())),
    )
    return KeyIndex(np.unique(wanted)).find(joined(groups, text_keys(zh)[counts.zh])) >= 0
