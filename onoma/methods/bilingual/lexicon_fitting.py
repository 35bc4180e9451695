"""Estimates the translation tables from the parts into which pairs were split, and from a dictionary."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.letters import Letters
from onoma.methods.bilingual.lexicon import STEM_MARK, Lexicon, phrase_keys, stems
from onoma.methods.bilingual.links import ADDED, DROPPED, TRANSLATED, TRANSLITERATED
from onoma.methods.common.feature_keys import KeyIndex, text_keys
from onoma.methods.common.ragged import Indices, owners

Counts = NDArray[np.float64]

# One use of a phrase or a string in a pair. `listed` marks a transliteration that sound alone does not predict.
USES = pa.schema(
    {
        "phrase": pa.string(),
        "string": pa.string(),
        "how": pa.int8(),
        "kind": pa.int64(),
        "words": pa.int8(),
        "listed": pa.bool_(),
        "count": pa.float64(),
    }
)
GLOSSES = pa.schema({"phrase": pa.string(), "string": pa.string(), "words": pa.int8(), "weight": pa.float64()})

PRIOR_WEIGHT = 2.0  # how many uses of a word count as much as what is assumed of it
OTHER_TYPE = 0.25  # what a use in a name of another type counts for
GLOSSED = 0.4  # the probability that a word which the dictionary has is translated by it
SOUNDED = 0.9
STEM_TRUST = 0.25
SHORTEST_STEMMED = 3
LEAST_ADDITIONS = 3
NEVER = -30.0


def fit_lexicon(
    uses: pa.Table, glosses: pa.Table, latins: Letters, kinds: Indices, type_count: int, dropping: Counts
) -> Lexicon:
    """`kinds` is -1 for those of the `latins` that gave no `uses`. `dropping` is P(dropped) of a new word, by type."""
    linked = uses.filter((pc.field("how") == TRANSLATED) | pc.field("listed"))
    linked, glosses = _with_stems(linked), _with_stems(glosses)
    additions = uses.filter(pc.field("how") == ADDED)
    drops = uses.filter(pc.field("how") == DROPPED)
    phrases = _distinct(linked["phrase"], glosses["phrase"], drops["phrase"])
    common_additions = _summed(additions, "string").filter(pc.field("count") >= LEAST_ADDITIONS)
    strings = _distinct(linked["string"], glosses["string"], common_additions["string"])

    def by_type(rows: pa.Table, numbers: Indices, size: int) -> Counts:
        return _by_type(numbers, rows["kind"].to_numpy(), rows["count"].to_numpy(), size, type_count)

    def of_phrases(rows: pa.Table) -> Counts:
        return by_type(rows, _places(rows["phrase"], phrases), len(phrases) + 1)

    linked_keys, gloss_keys = (
        _places(rows["phrase"], phrases) * len(strings) + _places(rows["string"], strings) for rows in (linked, glosses)
    )
    keys, numbers = np.unique(np.concatenate([linked_keys, gloss_keys]), return_inverse=True)
    phrase_of, string_of = np.divmod(keys, max(len(strings), 1))
    counts = by_type(linked, numbers[: len(linked)], len(keys))
    glossed = np.bincount(numbers[len(linked) :], glosses["weight"].to_numpy(), len(keys))
    gloss_totals = np.bincount(phrase_of, glossed, len(phrases) + 1)
    totals = _occurrences(phrases, latins, kinds, type_count) + PRIOR_WEIGHT
    assumed = PRIOR_WEIGHT * GLOSSED * glossed / np.maximum(gloss_totals[phrase_of], 1)
    chances = (counts + assumed[:, None]) / totals[phrase_of]
    chances[np.asarray(pc.ends_with(phrases, STEM_MARK))[phrase_of]] *= STEM_TRUST

    sound_prior = SOUNDED - GLOSSED * np.minimum(gloss_totals, 1)
    sounded = (
        of_phrases(uses.filter(pc.field("how") == TRANSLITERATED)) + PRIOR_WEIGHT * sound_prior[:, None]
    ) / totals
    dropped = (of_phrases(drops) + PRIOR_WEIGHT * dropping) / totals
    sounded[-1], dropped[-1] = SOUNDED, dropping
    name_counts = _by_type(np.zeros_like(kinds), np.maximum(kinds, 0), (kinds >= 0).astype(np.float64), 1, type_count)
    added = by_type(additions, _places(additions["string"], strings), len(strings) + 1) / (name_counts + 1)
    added[~np.append(pc.is_in(strings, common_additions["string"]), False)] = 0
    by_sound = np.bincount(numbers[: len(linked)], np.asarray(linked["listed"]), len(keys)) > 0
    entries = pa.table(
        {"phrase": phrase_of.astype(np.int32), "string": string_of.astype(np.int32), "by_sound": by_sound}
    )
    return Lexicon(phrases, strings, entries, *map(_logarithms, (chances, sounded, dropped, added)))


def _with_stems(rows: pa.Table) -> pa.Table:
    """Each translation of a single word is one of its stem, too."""
    words = rows.filter((pc.field("words") == 1) & (pc.utf8_length(pc.field("phrase")) >= SHORTEST_STEMMED))
    if "listed" in rows.column_names:
        words = words.filter(~pc.field("listed"))
    return pa.concat_tables([rows, words.set_column(0, "phrase", stems(words["phrase"]))])


def _distinct(*columns: pa.ChunkedArray) -> pa.Array:
    texts = pa.chunked_array([chunk for column in columns for chunk in column.chunks], pa.string())
    return pc.unique(texts).sort()


def _summed(rows: pa.Table, key: str) -> pa.Table:
    return rows.group_by(key, use_threads=False).aggregate([("count", "sum")]).rename_columns([key, "count"])


def _places(texts: pa.ChunkedArray, listed: pa.Array) -> Indices:
    """One past the last for a text that is not listed."""
    return np.array(pc.fill_null(pc.index_in(texts, listed), len(listed)), np.int64)


def _by_type(numbers: Indices, kinds: Indices, counts: Counts, size: int, type_count: int) -> Counts:
    own = np.bincount(numbers * (type_count + 1) + kinds, counts, size * (type_count + 1)).reshape(size, type_count + 1)
    total = own.sum(axis=1, keepdims=True)
    return np.hstack([OTHER_TYPE * total + (1 - OTHER_TYPE) * own[:, :-1], total])


def _occurrences(phrases: pa.Array, latins: Letters, kinds: Indices, type_count: int) -> Counts:
    keys = phrase_keys(latins)
    found = KeyIndex(text_keys(phrases)).find(keys.ravel()).astype(np.int64)
    found_kinds = np.repeat(kinds[owners(latins.word_offsets)], keys.shape[1])
    counted = (found >= 0) & (found_kinds >= 0)
    return _by_type(found[counted], found_kinds[counted], np.ones(counted.sum()), len(phrases) + 1, type_count)


def _logarithms(chances: Counts) -> NDArray[np.float32]:
    """Rounded as a model file holds them, and coarsely, so that it packs well."""
    return np.asarray(np.round(np.log(np.clip(chances, np.exp(NEVER), 1)) * 8) / 8, np.float32)
