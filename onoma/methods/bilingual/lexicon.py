"""The translation tables: what a Latin word or phrase becomes in a name of each type, and what either side leaves out.

Phrases and strings are folded and have no spaces, so that F.C. is FC. Each array has a column for each type and a last
one for a name of any type. Each array about phrases or strings has a last row for those that are not listed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from onoma.methods.bilingual.alphabet import Ids
from onoma.methods.bilingual.letters import Letters
from onoma.methods.common.feature_keys import KeyIndex, Keys, joined, text_keys
from onoma.methods.common.ragged import Indices, owners
from onoma.schemas.model_parts import Parts

Floats = NDArray[np.float32]

LONGEST_PHRASE = 4  # words
LONGEST_STRING = 10  # characters
STEM = LONGEST_PHRASE  # the column of a word's stem, after those of the phrases that start with the word
STEM_LETTERS = 6
STEM_MARK = "*"


class Tables(NamedTuple):
    """The lexicon as kernels read it."""

    keys: Keys  # of each entry's (phrase, string)
    slots: Ids
    chances: Floats
    by_sound: NDArray[np.bool_]
    sounded: Floats
    dropped: Floats
    added: Floats


@dataclass(frozen=True)
class Lexicon:
    phrases: pa.Array
    strings: pa.Array
    entries: pa.Table  # phrase, string (their numbers) and by_sound: whether it is a transliteration
    chances: Floats  # ln P(string | phrase) of each entry
    sounded: Floats  # ln P(spelled by sound | word)
    dropped: Floats  # ln P(left out | word)
    added: Floats  # ln P(a name has this string for no Latin word)

    def to_parts(self) -> Parts:
        texts = {"phrases": pa.table({"text": self.phrases}), "strings": pa.table({"text": self.strings})}
        numbers = {name: getattr(self, name).T.astype(np.float16) for name in _ARRAYS}
        return {**texts, "entries": self.entries, **numbers}

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        phrases, strings = (parts[name]["text"].combine_chunks() for name in ("phrases", "strings"))
        chances, sounded, dropped, added = (np.ascontiguousarray(parts[name].T, np.float32) for name in _ARRAYS)
        sizes = (len(chances), len(sounded) - 1, len(dropped) - 1, len(added) - 1)
        if sizes != (len(parts["entries"]), len(phrases), len(phrases), len(strings)):
            raise ValueError("its tables differ in length")
        return cls(phrases, strings, parts["entries"], chances, sounded, dropped, added)

    def with_entries(
        self, phrases: pa.Array, strings: pa.Array, chances: Floats, by_sound: NDArray[np.bool_]
    ) -> "Lexicon":
        """With these further entries, for every type. Of two for the same phrase and string, the likelier stays."""
        all_phrases, all_strings = (
            pc.unique(pa.concat_arrays(each)) for each in ([self.phrases, phrases], [self.strings, strings])
        )
        numbers = [pc.index_in(phrases, all_phrases), pc.index_in(strings, all_strings), by_sound]
        entries = pa.concat_tables([self.entries, pa.table(numbers, schema=self.entries.schema)])
        all_chances = np.vstack([self.chances, np.repeat(chances[:, None], self.chances.shape[1], axis=1)])
        order = np.argsort(-all_chances[:, -1], kind="stable")
        kept = order[
            np.unique(joined(entries["phrase"].to_numpy(), entries["string"].to_numpy())[order], return_index=True)[1]
        ]

        def padded(rows: Floats, texts: pa.Array) -> Floats:
            return np.pad(rows, ((0, len(texts) + 1 - len(rows)), (0, 0)), "edge")

        arrays = padded(self.sounded, all_phrases), padded(self.dropped, all_phrases), padded(self.added, all_strings)
        return Lexicon(all_phrases, all_strings, entries.take(kept), all_chances[kept].astype(np.float32), *arrays)

    @cached_property
    def tables(self) -> Tables:
        index = KeyIndex(joined(self.entries["phrase"].to_numpy(), self.entries["string"].to_numpy()))
        by_sound = np.array(self.entries["by_sound"], np.bool_)
        return Tables(index.keys, index.slots, self.chances, by_sound, self.sounded, self.dropped, self.added)

    def translates(self, phrases: pa.Array, strings: pa.Array) -> NDArray[np.bool_]:
        """Whether each pair is listed, and not as a transliteration."""
        numbers = self._phrase_index.find(text_keys(phrases)), self._string_index.find(text_keys(strings))
        entries = KeyIndex(self.tables.keys).find(joined(*numbers))
        return np.asarray(~np.append(self.tables.by_sound, True)[entries])

    def find_phrases(self, names: Letters) -> Ids:
        """[word, words - 1] -> the number of the phrase that starts there, or -1; [word, STEM] likewise."""
        keys = phrase_keys(names)
        return self._phrase_index.find(keys.ravel()).reshape(keys.shape)

    def find_strings(self, names: Letters) -> Ids:
        """[character, length - 1] -> the number of the string that starts there, or -1."""
        found = np.full((len(names.codes), LONGEST_STRING), -1, np.int32)
        starts, ends = np.arange(len(names.codes)), names.offsets[1:][owners(names.offsets)]
        for length in range(1, LONGEST_STRING + 1):
            starts = starts[starts + length <= ends[starts]]
            found[starts, length - 1] = self._string_index.find(names.keys(starts, starts + length))
        return found

    @cached_property
    def _phrase_index(self) -> KeyIndex:
        return KeyIndex(text_keys(self.phrases))

    @cached_property
    def _string_index(self) -> KeyIndex:
        return KeyIndex(text_keys(self.strings))


_ARRAYS = ("chances", "sounded", "dropped", "added")


def phrase_keys(names: Letters) -> Keys:
    """[word, words - 1] -> the key of the phrase that starts there, or 0; [word, STEM] -> that of the word's stem."""
    starts, words = names.bounds[:-1], np.arange(len(names.bounds) - 1)
    ends: Indices = names.word_offsets[1:][owners(names.word_offsets)]
    keys = np.zeros((len(words), STEM + 1), np.uint64)
    keys[:, STEM] = text_keys(stems(names.texts(starts, names.bounds[1:])))
    for length in range(1, LONGEST_PHRASE + 1):
        words = words[words + length <= ends[words]]
        keys[words, length - 1] = names.keys(starts[words], names.bounds[words + length])
    return keys


def stems(words: pa.Array) -> pa.Array:
    """What Universität shares with University, and Arts with Art."""
    singular = pc.replace_substring_regex(words, "(...)s$", r"\1")
    return pc.binary_join_element_wise(pc.utf8_slice_codeunits(singular, 0, STEM_LETTERS), STEM_MARK, "")
