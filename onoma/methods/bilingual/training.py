"""Learns a bilingual name model from pairs of names.

The sounds are first learned from the pairs whose words correspond plainly. Then each round splits all pairs into parts
with the model so far, counts the parts, and proposes translations for what is left over on both sides.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.alphabet import Alphabet
from onoma.methods.bilingual.conventions import conventions_of, known_spellings, readings
from onoma.methods.bilingual.findings import (
    Corpus,
    Spans,
    count_uses,
    find_left_over,
    plain_words,
    propose,
    sole_choices,
    sounded_words,
    widened_parts,
)
from onoma.methods.bilingual.letters import Letters, Texts
from onoma.methods.bilingual.lexicon import LONGEST_PHRASE, LONGEST_STRING, Lexicon
from onoma.methods.bilingual.lexicon_fitting import GLOSSES, USES, fit_lexicon
from onoma.methods.bilingual.links import (
    ADDED,
    DROPPED,
    MOST_CHARACTERS,
    MOST_WORDS,
    TRANSLATED,
    TRANSLITERATED,
    Links,
)
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.bilingual.name_types import NameTypes
from onoma.methods.bilingual.parts import Pairs
from onoma.methods.bilingual.spelling_em import learn_spellings
from onoma.methods.common.feature_keys import KeyIndex, joined, text_keys
from onoma.methods.common.ragged import Indices

ROUNDS = 4
SOUND_ROUND = 1  # the round after which the sounds are learned again, from all parts
FIRST_EM_ROUNDS = 5
MOST_TYPES = 16
USUALLY_DROPPED = np.log(0.3)
SURPRISING = np.log(0.25)  # a transliteration that its sound makes less likely than this is listed
LEAST_SOUND = 0.0  # a weaker link by sound would only teach the model its own mistakes
PARTICLE_SHARE = 0.3
RARE_WORD_SAMPLE = 200


def train_model(script: str, pairs: pa.Table, dictionary: pa.Table, seed: int = 0) -> BilingualModel:
    """`pairs` has native, latin, type (may be null) and sounds_only; `dictionary` is of the schema `DICTIONARY`."""
    natives = Letters.native(pairs["native"], script).clipped(MOST_WORDS, MOST_CHARACTERS)
    latins = Letters.latin(pairs["latin"]).clipped(MOST_WORDS, 2 * MOST_CHARACTERS)
    types, kinds = _types(pairs["type"])
    corpus = Corpus(natives, latins, kinds, ~np.asarray(pairs["sounds_only"], np.bool_))
    conventions, alphabet = conventions_of(script), Alphabet.fit(natives, readings(script))
    known = known_spellings(script, alphabet.characters["character"].to_pylist()[1:])
    glosses, meanings = glosses_of(dictionary, script), _meanings(dictionary, script)

    def spellings(words: pa.Table, **rounds: int) -> pa.Table:
        return learn_spellings(words["string"], words["phrase"], alphabet, known, conventions, **rounds)

    def lexicon(uses: pa.Table, seen: NDArray[np.bool_], dropping: NDArray[np.float64]) -> Lexicon:
        uses = pa.concat_tables([uses, _particle_uses(script, len(types), seen.sum())])
        return fit_lexicon(uses, glosses, latins, np.where(seen, kinds, -1), len(types), dropping)

    dropping = np.full(len(types) + 1, np.exp(conventions.dropped_word))
    model = BilingualModel(
        script,
        alphabet,
        spellings(plain_words(corpus, conventions.spaced, seed), rounds=FIRST_EM_ROUNDS),
        lexicon(USES.empty_table(), np.zeros(len(kinds), np.bool_), dropping),
        NameTypes.fit(types, kinds, natives, latins),
    )
    rows = np.arange(len(pairs))
    for number in range(ROUNDS):
        prepared = model.natives(pairs["native"]), model.latins(pairs["latin"])
        parts = model.link(*prepared, Pairs(rows, rows, kinds), best_only=True, least_sound=LEAST_SOUND)
        usually_dropped = model.lexicon.dropped[prepared[1].arrays.phrases[:, 0], -1] > USUALLY_DROPPED
        left_over = find_left_over(parts, corpus, usually_dropped)
        if number == SOUND_ROUND:
            model = replace(model, spellings=spellings(sounded_words(parts, left_over, corpus)))
        last = number == ROUNDS - 1
        proposals = (
            sole_choices(left_over, corpus) if last else propose(left_over, widened_parts(parts, corpus), corpus)
        )
        uses = pa.concat_tables([count_uses(parts, left_over, corpus, usually_dropped), proposals])
        dropping = _dropping(parts, corpus, dropping)
        model = replace(model, lexicon=lexicon(_mark_sounds(uses, model, meanings), corpus.remembered, dropping))
    return replace(model, lexicon=_mark_entries(model, meanings))


def _meanings(dictionary: pa.Table, script: str) -> KeyIndex:
    """The dictionary's entries for common words, which it does not capitalize."""
    common = dictionary.filter(pc.utf8_is_lower(dictionary["latin"]))
    sides = Letters.native(common["native"], script), Letters.latin(common["latin"])
    return KeyIndex(np.unique(joined(*(text_keys(side.whole()) for side in sides))))


def _by_sound(
    model: BilingualModel, meanings: KeyIndex, strings: Texts, phrases: Texts
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """From names such as Eastleigh the sounds learn 东 for "east", but that is still a translation."""
    alike, chances = model.sound_alike(strings, phrases)
    return alike & (meanings.find(joined(text_keys(strings), text_keys(phrases))) < 0), chances


def _mark_entries(model: BilingualModel, meanings: KeyIndex) -> Lexicon:
    """A dictionary does not say which of its entries are transliterations."""
    lexicon, entries = model.lexicon, model.lexicon.entries
    alike, _ = _by_sound(
        model, meanings, lexicon.strings.take(entries["string"]), lexicon.phrases.take(entries["phrase"])
    )
    return replace(lexicon, entries=entries.set_column(2, "by_sound", pa.array(alike)))


def _types(given: pa.ChunkedArray) -> tuple[tuple[str, ...], Indices]:
    counts = pa.Table.from_struct_array(given.drop_null().value_counts())
    names = counts.sort_by([("counts", "descending"), ("values", "ascending")])["values"][:MOST_TYPES].sort()
    return tuple(names.to_pylist()), np.array(pc.fill_null(pc.index_in(given, names), len(names)), np.int64)


def glosses_of(dictionary: pa.Table, script: str) -> pa.Table:
    particles = [(word, latin) for word, latins in conventions_of(script).particles.items() for latin in latins]
    natives = Letters.native(pa.array([*dictionary["native"].to_pylist(), *(each[0] for each in particles)]), script)
    latins = Letters.latin(pa.array([*dictionary["latin"].to_pylist(), *(each[1] for each in particles)], pa.string()))
    words, sizes = np.diff(latins.word_offsets), np.diff(natives.offsets)
    columns = [
        latins.whole(),
        natives.whole(),
        np.minimum(words, LONGEST_PHRASE),
        np.append(dictionary["weight"], np.ones(len(particles))),
    ]
    fitting = (words > 0) & (words <= LONGEST_PHRASE) & (sizes > 0) & (sizes <= LONGEST_STRING)
    return pa.table(columns, GLOSSES.names).cast(GLOSSES).filter(fitting)


def _particle_uses(script: str, kind: int, name_count: int) -> pa.Table:
    """Either side often lacks a particle, though a list of single words would never show it."""
    particles = conventions_of(script).particles
    shared = {"kind": kind, "words": 1, "listed": False, "count": PARTICLE_SHARE * (name_count + 10)}
    added = [{**shared, "phrase": "", "string": word, "how": ADDED} for word in particles]
    latins = sorted({latin for spellings in particles.values() for latin in spellings})
    dropped = [{**shared, "phrase": latin, "string": "", "how": DROPPED} for latin in latins]
    return pa.Table.from_pylist(added + dropped, USES)


def _dropping(parts: Links, corpus: Corpus, assumed: NDArray[np.float64]) -> NDArray[np.float64]:
    """P(dropped) by type, of a word that occurs once, in a name of several words."""
    latins = corpus.latins
    _, numbers, counts = np.unique(
        latins.keys(latins.bounds[:-1], latins.bounds[1:]), return_inverse=True, return_counts=True
    )
    worded = parts[parts["how"] != ADDED]
    spans = Spans.of(worded, corpus)
    rare = (counts[numbers[spans.word]] == 1) & (np.diff(latins.word_offsets)[spans.pair] > 1)
    kinds, dropped = corpus.kinds[spans.pair[rare]], worded["how"][rare] == DROPPED
    drops, totals = np.bincount(kinds, dropped, len(assumed)), np.bincount(kinds, minlength=len(assumed))
    drops[-1], totals[-1] = dropped.sum(), len(dropped)
    return np.asarray((drops / 2 + RARE_WORD_SAMPLE * assumed) / (totals + RARE_WORD_SAMPLE))


def _mark_sounds(uses: pa.Table, model: BilingualModel, meanings: KeyIndex) -> pa.Table:
    """Call a linked use transliterated if it sounds alike, and list it if its sound alone would not predict it."""
    linked = pc.field("how") <= TRANSLATED
    others, uses = uses.filter(~linked), uses.filter(linked)
    _, first, numbers = np.unique(joined(*map(text_keys, uses.columns[:2])), return_index=True, return_inverse=True)
    distinct = uses.take(first)
    alike, chances = (each[numbers] for each in _by_sound(model, meanings, distinct["string"], distinct["phrase"]))
    uses = uses.set_column(2, "how", pa.array(np.where(alike, TRANSLITERATED, TRANSLATED), pa.int8()))
    return pa.concat_tables([others, uses.set_column(5, "listed", pa.array(alike & (chances < SURPRISING)))])
