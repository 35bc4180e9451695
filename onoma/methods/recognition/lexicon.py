"""The Chinese lexicon: the words of jieba's dictionary and CC-CEDICT, with what each says about them."""

from dataclasses import dataclass
from functools import cache, cached_property
from threading import Lock

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numba import njit
from numpy.typing import NDArray

from onoma.methods.common.chinese_dictionaries import cedict, jieba_dictionary
from onoma.methods.common.chinese_folding import Codes
from onoma.methods.common.feature_keys import SEED, KeyIndex, Keys, extend_key, find_key, text_keys
from onoma.methods.common.span_lattice import Integers
from onoma.methods.common.word_segmentation import LONGEST_WORD, Entries
from onoma.methods.recognition.tokens import Tokens

# What jieba's tag says of a word. Its person tags are noisy: they mark many common words too.
UNTAGGED, COMMON, PERSON, FOREIGN, PLACE, ORGANISATION, OTHER_NAME, SHORT_FORM, NUMBER = range(9)
TAG_KINDS = {
    **dict.fromkeys(("nr", "nrfg"), PERSON),
    **dict.fromkeys(("m", "mq", "t"), NUMBER),
    "nrt": FOREIGN,
    "ns": PLACE,
    "nt": ORGANISATION,
    "nz": OTHER_NAME,
    "j": SHORT_FORM,
}
# What CC-CEDICT says of a word, as bits; a proper noun's are guessed from its gloss.
COMMON_SENSE, PROPER_SENSE, PERSON_SENSE, PLACE_SENSE, ORGANISATION_SENSE, SURNAME_SENSE = (1 << n for n in range(6))
GLOSS_SENSES = {
    SURNAME_SENSE: r"^(two-character )?surname",
    PERSON_SENSE: r"^[^/]*(\((c\. )?(\d{3,4}|-\d+)[^)]*-|\(name\)|\b(emperor|actor|actress|singer|poet|writer)\b)",
    PLACE_SENSE: r"(?i)^[^/]*\b(county|district|city|province|town(ship)?|capital|river|island|mountain|lake|region"
    r"|prefecture|state|country|sea|strait|peninsula|republic)s?\b",
    ORGANISATION_SENSE: r"(?i)^[^/]*\b(university|company|party|bank|ministry|agency|association|organization|council"
    r"|committee|commission|corporation|institute|airline|army|club|group|union|academy|brand|manufacturer)s?\b",
}

_loading = Lock()


@dataclass(frozen=True)
class Lexicon:
    """Each array has one more entry than there are words: the last, which -1 picks, stands for no word."""

    words: pa.Array
    index: KeyIndex
    count: Integers
    kind: NDArray[np.uint8]
    senses: NDArray[np.uint8]

    @cached_property
    def total(self) -> int:
        return int(self.count.sum())

    @cached_property
    def sort(self) -> NDArray[np.uint16]:
        """`kind` and `senses` in one number."""
        return (self.kind.astype(np.uint16) << 8 | self.senses).astype(np.uint16)

    @cached_property
    def is_name(self) -> NDArray[np.bool_]:
        """Whether either source takes the word for a name."""
        tagged = np.isin(self.kind, (PERSON, FOREIGN, PLACE, ORGANISATION, SHORT_FORM))
        return np.asarray(tagged | (self.senses & PROPER_SENSE > 0))

    def match(self, tokens: Tokens) -> Entries:
        """`result[t, n]` is the entry of the n characters from token t on, or -1."""
        return np.asarray(_match(tokens.codes, tokens.sentences, self.index.keys, self.index.slots))


def lexicon() -> Lexicon:
    """Built once a process, by the first thread that asks."""
    with _loading:
        return _build()


@cache
def _build() -> Lexicon:
    tagged, glossed = jieba_dictionary(), cedict()
    words = pa.concat_arrays([tagged["word"].combine_chunks(), glossed["simplified"].combine_chunks()])
    keys, firsts, entries = np.unique(text_keys(words), return_index=True, return_inverse=True)
    count, (kind, senses) = np.zeros(len(keys) + 1, np.int64), np.zeros((2, len(keys) + 1), np.uint8)
    tags = tagged["tag"].combine_chunks().dictionary_encode()
    count[entries[: len(tagged)]] = tagged["count"].to_numpy()
    kind[entries[: len(tagged)]] = np.take(
        [TAG_KINDS.get(tag, COMMON) for tag in tags.dictionary.to_pylist()], tags.indices
    )
    np.bitwise_or.at(senses, entries[len(tagged) :], _senses(glossed))
    return Lexicon(words.take(firsts), KeyIndex(keys), count, kind, senses)


def _senses(glossed: pa.Table) -> NDArray[np.uint8]:
    proper = np.asarray(pc.match_substring_regex(glossed["pinyin"], "^[A-Z][a-z:]*[1-5]"))
    senses = np.where(proper, PROPER_SENSE, COMMON_SENSE).astype(np.uint8)
    glosses = glossed["glosses"].filter(proper)
    for sense, pattern in GLOSS_SENSES.items():
        senses[proper] |= np.uint8(sense) * np.asarray(pc.match_substring_regex(glosses, pattern))
    return senses


@njit(cache=True, nogil=True)
def _match(codes: Codes, sentences: Integers, keys: Keys, slots: Entries) -> Entries:
    entries = np.full((len(codes), LONGEST_WORD + 1), -1, np.int32)
    for sentence in range(len(sentences) - 1):
        stop = sentences[sentence + 1]
        for start in range(sentences[sentence], stop):
            key = SEED
            for length in range(1, min(LONGEST_WORD, stop - start) + 1):
                key = extend_key(key, codes[start + length - 1])
                entries[start, length] = find_key(keys, slots, key)
    return entries
