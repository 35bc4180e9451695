"""A knowledge base of genes, indexed for linking."""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, reduce
from itertools import chain, starmap
from typing import Any, ClassVar, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from onoma.methods.common.threads import map_threads
from onoma.methods.genes import spelling
from onoma.methods.genes.lists import KeyedLists, Lists
from onoma.methods.genes.phrases import Phrases
from onoma.methods.genes.species import split_prefix
from onoma.methods.genes.trigrams import TrigramIndex
from onoma.schemas.model_parts import Parts

LONGEST_NAME = 200
MOST_CITATIONS = 10_000
"""The count of articles at which a gene's fame is 1."""
CITATIONS_BY_NAME_COUNT = 1.5
"""Where counts of articles are missing: a gene with n names has about n to this power."""

_BRACKETS = re.compile(r" \([^()]*\)")
_KEYED = ("bare", "plain", "folded", "unordered", "words")
_PHRASES = ("terms", "tissues")


class Kind(IntEnum):
    SYMBOL = 0
    NAME = 1
    SYNONYM = 2
    SHORTENED = 3  # a name less its brackets, or less what follows a comma


@dataclass(frozen=True)
class KnowledgeBase:
    """A gene is its row in `genes`, and a name its row in `names`."""

    KIND: ClassVar[str] = "genes-index"

    taxon: str
    genes: pa.Table
    names: pa.Table
    bare: KeyedLists
    plain: KeyedLists
    folded: KeyedLists
    unordered: KeyedLists
    """These four give the names that have a key."""
    similar: TrigramIndex
    """Over the keys of `unordered`."""
    words: KeyedLists
    """The genes that have a word in one of their names."""
    terms: Phrases
    tissues: Phrases
    partners: Lists

    @classmethod
    def build(cls, genes: pa.Table, relations: pa.Table, taxon: str) -> Self:
        """`genes` has all the columns of the Parquet form, if only nulls, and distinct ids."""
        genes = genes.take(np.lexsort((genes["id"].to_numpy(), pc.utf8_length(genes["id"]).to_numpy())))
        names = _names(genes)
        keys = spelling.keys_of(names["text"].combine_chunks())
        has_content = pc.not_equal(keys[-1], "")
        plain_keys, folded_keys, unordered_keys = (column.filter(has_content) for column in keys)
        names = names.filter(has_content)
        rows = np.arange(len(names))
        unordered = KeyedLists.grouping(unordered_keys, rows)
        words = pc.ascii_split_whitespace(unordered_keys)
        builders: list[Callable[[], Any]] = [  # nearly all of their time is spent outside Python
            lambda: KeyedLists.grouping(spelling.bare_forms(names["text"].combine_chunks()), rows),
            lambda: KeyedLists.grouping(plain_keys, rows),
            lambda: KeyedLists.grouping(folded_keys, rows),
            lambda: unordered,
            lambda: TrigramIndex.build(unordered.keys.to_pylist()),
            lambda: KeyedLists.grouping(words.flatten(), names["gene"].take(words.value_parent_indices()).to_numpy()),
            lambda: Phrases.build(genes["terms"]),
            lambda: Phrases.build(genes["tissues"]),
            lambda: _partners(genes["id"], relations),
        ]
        kept = genes.select(["id", "symbol", "location", "gene_type", "article_count"])
        return cls(taxon, kept, names, *map_threads(lambda build: build(), builders))

    def to_parts(self) -> Parts:
        parts = {"taxon": self.taxon, "genes": self.genes, "names": self.names}
        parts |= {name: getattr(self, name).to_arrow() for name in _KEYED}
        parts |= {f"{name}_words": getattr(self, name).with_word.to_arrow() for name in _PHRASES}
        of_gene = {name: getattr(self, name).of_gene.to_arrow() for name in _PHRASES}
        parts["of_gene"] = pa.table({**of_gene, "partners": self.partners.to_arrow()})
        parts["trigrams"] = pa.table({"keys": self.similar.keys_with_gram.to_arrow()})
        return parts

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        bare, plain, folded, unordered, words = (KeyedLists.from_arrow(parts[name]) for name in _KEYED)
        terms, tissues = (
            Phrases(Lists.from_arrow(parts["of_gene"][name]), KeyedLists.from_arrow(parts[f"{name}_words"]))
            for name in _PHRASES
        )
        similar = TrigramIndex(Lists.from_arrow(parts["trigrams"]["keys"]), len(unordered.keys))
        partners = Lists.from_arrow(parts["of_gene"]["partners"])
        indexes = bare, plain, folded, unordered, similar, words, terms, tissues, partners
        return cls(parts["taxon"], parts["genes"], parts["names"], *indexes)

    def lacks(self) -> set[str]:
        """Which of the parts that formulae need it has none of."""
        sizes = {
            "locations": pc.count(self.genes["location"]).as_py(),
            "terms": len(self.terms.of_gene.values),
            "tissues": len(self.tissues.of_gene.values),
            "relations": len(self.partners.values),
            "article counts": pc.sum(self.genes["article_count"]).as_py(),
        }
        return {part for part, size in sizes.items() if not size}

    @cached_property
    def ids(self) -> list[str]:
        return list(self.genes["id"].to_pylist())

    @cached_property
    def symbols(self) -> list[str | None]:
        return list(self.genes["symbol"].to_pylist())

    @cached_property
    def gene_of_id(self) -> dict[str, int]:
        return {entity_id: gene for gene, entity_id in enumerate(self.ids)}

    @cached_property
    def locations(self) -> list[str | None]:
        return list(self.genes["location"].to_pylist())

    @cached_property
    def is_noncoding(self) -> list[bool]:
        return [kind not in (None, "protein-coding") for kind in self.genes["gene_type"].to_pylist()]

    @cached_property
    def name_texts(self) -> list[str]:
        return list(self.names["text"].to_pylist())

    @cached_property
    def name_genes(self) -> list[int]:
        return list(self.names["gene"].to_numpy().tolist())

    @cached_property
    def name_kinds(self) -> list[int]:
        return list(self.names["kind"].to_numpy().tolist())

    @cached_property
    def fame(self) -> list[float]:
        """How often each gene is cited, on a log scale from 0 to 1."""
        counts = self.genes["article_count"].fill_null(0).to_numpy()
        if "article counts" in self.lacks():
            counts = np.bincount(self.name_genes, minlength=len(self.genes)) ** CITATIONS_BY_NAME_COUNT
        return list((np.log1p(np.clip(counts, 0, MOST_CITATIONS)) / math.log1p(MOST_CITATIONS)).tolist())

    @cached_property
    def _word_texts(self) -> list[str]:
        return list(self.words.keys.to_pylist())

    @cached_property
    def word_rarity(self) -> dict[str, float]:
        """From 0 for a word in every gene's names to 1 for a word in one gene's."""
        rarity = 1 - np.log(self.words.lists.lengths()) / math.log(len(self.genes) + 1)
        return dict(zip(self._word_texts, rarity.tolist(), strict=True))

    @cached_property
    def _words_of_gene(self) -> Lists:
        return Lists.grouping(self.words.lists.values, self.words.lists.owners(), len(self.genes))

    def words_of(self, gene: int) -> set[str]:
        """The words of all the gene's names."""
        return set(map(self._word_texts.__getitem__, self._words_of_gene[gene]))

    def names_of(self, gene: int) -> range:
        return range(bisect_left(self.name_genes, gene), bisect_left(self.name_genes, gene + 1))

    def genes_with_words(self, words: Sequence[str], top: int) -> list[int]:
        """The most cited of the genes that have every one of two or more words in some name."""
        lists = sorted((self.words.array(word) for word in set(words)), key=len)
        if len(lists) < 2 or not len(lists[0]):
            return []
        genes = reduce(lambda few, more: few[more[np.searchsorted(more, few) % len(more)] == few], lists)
        return sorted(genes.tolist(), key=lambda gene: -self.fame[gene])[:top]

    def is_name(self, text: str) -> bool:
        """Whether it is one in some spelling, with or without a species' prefix."""
        if spelling.folded_key(text) in self.folded or spelling.unordered_key(text) in self.unordered:
            return True
        taxon, rest = split_prefix(text)
        return taxon is not None and spelling.folded_key(rest) in self.folded


def _names(genes: pa.Table) -> pa.Table:
    records = zip(*(genes[column].to_pylist() for column in ("symbol", "name", "synonyms")), strict=True)
    of_gene = list(starmap(_names_of_gene, records))
    columns = [
        np.repeat(np.arange(len(of_gene)), list(map(len, of_gene))),
        list(chain.from_iterable(of_gene)),
        np.fromiter(chain.from_iterable(map(dict.values, of_gene)), np.int8),
    ]
    return pa.table(columns, schema=pa.schema({"gene": pa.int32(), "text": pa.string(), "kind": pa.int8()}))


def _names_of_gene(symbol: str | None, name: str | None, synonyms: list[str] | None) -> dict[str, int]:
    listed = [(symbol, Kind.SYMBOL), (name, Kind.NAME), *((synonym, Kind.SYNONYM) for synonym in synonyms or ())]
    given = [(text, kind) for text, kind in listed if text and len(text) <= LONGEST_NAME]
    unbracketed = [_BRACKETS.sub("", text) for text, _ in given if " (" in text or ", " in text]
    shortened = [(form, Kind.SHORTENED) for text in unbracketed for form in (text, text.split(", ")[0])]
    kinds: dict[str, int] = {}
    for text, kind in given + shortened:
        kinds.setdefault(text, kind)
    return kinds


def _partners(ids: pa.ChunkedArray, relations: pa.Table) -> Lists:
    left, right = (pc.index_in(relations[side], ids).fill_null(-1).to_numpy() for side in ("left_id", "right_id"))
    known = (left >= 0) & (right >= 0) & (left != right)
    return Lists.grouping(np.append(left[known], right[known]), np.append(right[known], left[known]), len(ids))
