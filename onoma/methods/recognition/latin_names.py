"""Names in Latin letters within Chinese texts, which the English tagger knows better than the Chinese one."""

import numpy as np

from onoma.methods.common.feature_keys import joined
from onoma.methods.common.span_lattice import Spans
from onoma.methods.recognition.characters import ENGLISH, Class, count_within, describe, is_letter
from onoma.methods.recognition.findings import Finder, Findings
from onoma.methods.recognition.languages import FIRST_NON_LATIN
from onoma.methods.recognition.sections import Piece
from onoma.methods.recognition.tokens import TAB, Tokens, tokenize

ENGLISH_SHARE = 0.6  # of such a name's probability; the Chinese tagger, which sees the context, gives the rest


def with_latin_names(found: Findings, types: list[str], tokens: Tokens, piece: Piece, english: Finder) -> Findings:
    """`found` holds the Chinese tagger's spans of `tokens`. Only the types that both taggers know are mixed."""
    classes, plain = describe(piece.codes)
    letter = is_letter(classes) & (plain < FIRST_NON_LATIN)
    if not letter.any():
        return found
    latin = letter | (piece.codes < FIRST_NON_LATIN) | (classes == Class.INVISIBLE)
    words = tokenize(np.where(latin, piece.codes, np.int32(TAB)), piece.offsets, ENGLISH)
    seen, _ = english.find(words)
    as_ours = np.array([types.index(name) if name in types else -1 for name in english.types])
    seen = seen.take(
        (as_ours[seen.type] >= 0) & (count_within(letter, words.start[seen.start], words.stop[seen.stop - 1]) > 0)
    )
    spans = tokens.covering(Spans(words.start[seen.start], words.stop[seen.stop - 1], as_ours[seen.type]))

    bounds = tokens.start[found.start], tokens.stop[found.stop - 1]
    all_latin = (count_within(~latin, *bounds) == 0) & (count_within(letter, *bounds) > 0)
    share = np.where(all_latin & np.isin(found.type, as_ours), 1 - ENGLISH_SHARE, 1)
    both = found._replace(score=share * found.score).followed_by(Findings.plain(spans, ENGLISH_SHARE * seen.score))
    _, firsts, group = np.unique(joined(both.start, both.stop, both.type), return_index=True, return_inverse=True)
    return both._replace(score=np.bincount(group, both.score)[group].astype(np.float64)).take(np.sort(firsts))
