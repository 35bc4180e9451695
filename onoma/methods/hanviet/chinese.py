"""What CC-CEDICT and jieba's dictionary say of Chinese words: English glosses, frequency and part of speech."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import csr_array

from onoma.methods.common.chinese_dictionaries import cedict, jieba_dictionary
from onoma.methods.common.chinese_folding import HAN_RANGES
from onoma.methods.common.feature_keys import KeyIndex, Keys
from onoma.methods.hanviet.sequences import Sequences, distinct
from onoma.methods.hanviet.sparse import Sums, matrix

CODE_POINTS = HAN_RANGES[-1][1]
# Notes, pronunciations, classifiers, the Traditional half of a reference, and the words that only frame a gloss.
NO_MEANING = (
    r"\([^)]*\)|\[[^\]]*\]|(cl:|(taiwan|also) pr\.|surname )[^/]*|\p{Han}+\||"
    r"\b((old |erhua )?variant of|see also|also written|abbr\. (for|to)|fig\.|lit\.)|"
    r"\b(to|a|an|the|be|sb|sth|one's|sb's|oneself|etc)\b"
)
REFERENCE = r"\bsee (\p{Han})"
STEM_LETTERS = 6
NOUN_TAGS, VERB_TAGS, NAME_TAGS = ("n", "nz", "vn"), ("v",), ("nr", "ns", "nrt", "nrfg")


@dataclass(frozen=True)
class ChineseWords:
    index: KeyIndex  # of the words in CC-CEDICT
    words: Sequences
    glosses: csr_array  # a row for each of them and a last, empty one; a column for each whole gloss
    stems: csr_array  # likewise, with a column for each English word
    proper: Sums  # the share of a word's entries that are proper nouns
    counts: Sums
    nouns: Sums
    verbs: Sums
    names: Sums

    def rows(self, keys: Keys) -> np.ndarray:
        """Each word's row of `glosses` and `stems`."""
        return self.index.find(keys) % (len(self.words) + 1)


@cache
def chinese_words() -> ChineseWords:
    entries, tagged = cedict(), jieba_dictionary()
    written = Sequences.of_characters(entries["simplified"])
    first, word = distinct(keys := written.keys())

    text = pc.replace_substring_regex(pc.utf8_lower(entries["glosses"]), NO_MEANING, " ")
    text = pc.replace_substring_regex(text, REFERENCE, r"\1")
    # A word is also a gloss of itself, which joins it to the entries that refer to it.
    text = pc.binary_join_element_wise(pc.replace_substring(text, ";", "/"), entries["simplified"], "/")
    lists = pc.split_pattern(text, "/")
    glosses, gloss_word = pc.utf8_trim_whitespace(pc.list_flatten(lists)), word[pc.list_parent_indices(lists)]
    lists = pc.utf8_split_whitespace(glosses)
    tokens, token_word = pc.ascii_trim(pc.list_flatten(lists), ",.!?\"'"), gloss_word[pc.list_parent_indices(lists)]

    is_proper = np.asarray(pc.match_substring_regex(entries["pinyin"], "^[A-Z]"))
    tagged_keys = Sequences.of_characters(tagged["word"]).keys()
    return ChineseWords(
        KeyIndex(keys[first]),
        written.take(first),
        _shared_terms(gloss_word, glosses, len(first) + 1),
        _shared_terms(token_word, pc.utf8_slice_codeunits(tokens, 0, STEM_LETTERS), len(first) + 1),
        Sums.of(keys[is_proper], 1 / np.bincount(word)[word[is_proper]]),
        Sums.of(tagged_keys, np.asarray(tagged["count"])),
        *(
            Sums.of(tagged_keys[np.asarray(pc.is_in(tagged["tag"], pa.array(tags)))])
            for tags in (NOUN_TAGS, VERB_TAGS, NAME_TAGS)
        ),
    )


def _shared_terms(words: np.ndarray, terms: pa.ChunkedArray, word_count: int) -> csr_array:
    """1 where a word has a term that another word has too."""
    encoded = terms.combine_chunks().dictionary_encode()
    present = matrix(1, words, encoded.indices, (word_count, len(encoded.dictionary))).sign()
    is_shared = (present.sum(axis=0) > 1) & np.asarray(pc.not_equal(encoded.dictionary, ""))
    return present[:, np.flatnonzero(is_shared)]
