"""What a run decided and learned, as a document that a user can read, edit and pass back."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from onoma.methods.linkage.expectations import usual_weights
from onoma.methods.linkage.fields import PERSONAL_NAMES, Field, Fields, Kind, Part, Source
from onoma.methods.linkage.keys import MOST_PIECES, Blocking, Cut, Piece, Rule
from onoma.methods.linkage.levels import Level, levels_of
from onoma.methods.linkage.profiling import MOST_FIELDS
from onoma.methods.linkage.weights import PairClass, Weights
from onoma.schemas.model_parts import Parts

MOST_BITS = 60  # of one weight, either way
MOST_RARE_WORDS = 16
LARGEST_BLOCK = 100_000

Document = Mapping[str, Any]
Choice = TypeVar("Choice")


@dataclass(frozen=True)
class LinkageModel:
    KIND: ClassVar[str] = "linkage"

    fields: Fields
    blocking: Blocking
    weights: Weights

    def to_parts(self) -> Parts:
        names = [field.name for field in self.fields]
        return {
            "fields": {
                field.name: _field_document(field, typical, weights)
                for field, typical, weights in zip(self.fields, self.weights.typical, self.weights.levels, strict=True)
            },
            "blocking": {
                "rules": [
                    {names[piece.field]: _cuts_of(rule, piece) for piece in rule} for rule in self.blocking.rules
                ],
                "largest_block": self.blocking.largest_block,
                "rare_words": self.blocking.rare_words,
            },
            "classes": {
                each.name: {
                    "is_match": each.is_match,
                    "pairs_per_record": each.pairs_per_record,
                    "shares": {name: share for name, share in zip(names, each.shares, strict=True) if share != 1},
                }
                for each in self.weights.classes
            },
        }

    @classmethod
    def from_parts(cls, parts: Parts) -> Self:
        """Whatever refers to a field that a user has deleted is dropped with it."""
        documents = parts["fields"]
        _number(len(documents), "the number of fields", 1, MOST_FIELDS + 1)
        names = list(documents)
        fields = tuple(_read_field(name, document, names) for name, document in documents.items())
        weights = Weights(
            np.array([_read_weights(field, documents[field.name]["weights"]) for field in fields]),
            tuple(
                _number(documents[name]["typical_frequency"], f"{name}'s typical_frequency", 1e-15, 1) for name in names
            ),
            tuple(_read_class(name, document, names) for name, document in parts["classes"].items()),
        )
        if not any(each.is_match for each in weights.classes):
            raise ValueError("no class is one of matches")
        return cls(fields, _read_blocking(parts["blocking"], names), weights)


def _field_document(field: Field, typical: float, weights: np.ndarray) -> Document:
    optional = {
        "swaps_with": field.swaps_with,
        "implied_by": field.implied_by,
        "by_sound": field.by_sound,
        "is_key": field.is_key,
    }
    return {
        "kind": field.kind.value,
        "sources": [_source_document(source) for source in field.sources],
        **{key: value for key, value in optional.items() if value},
        "typical_frequency": typical,
        "weights": {level.label: float(weights[level]) for level in levels_of(field.comparator)},
    }


def _source_document(source: Source) -> Document:
    usual = vars(Source(()))
    return {key: value for key, value in vars(source).items() if value != usual[key]}


def _cuts_of(rule: Rule, piece: Piece) -> str:
    return "two words" if rule.count(piece) == 2 else piece.cut.name.lower()


def _read_field(name: str, document: Document, names: list[str]) -> Field:
    kind = _choice(document["kind"], {kind.value: kind for kind in Kind}, f"the kind of {name}")
    _number(len(document["sources"]), f"the number of sources of {name}", 1, 2)
    swaps_with, implied_by = (
        document[key] if document.get(key) in names and document[key] != name else None
        for key in ("swaps_with", "implied_by")
    )
    sources = tuple(map(_read_source, document["sources"]))
    by_sound = bool(document.get("by_sound")) and kind in PERSONAL_NAMES
    return Field(name, kind, sources, swaps_with, implied_by, by_sound, bool(document.get("is_key")))


def _read_source(document: Document) -> Source:
    columns, without = document["columns"], document.get("without", [])
    if not columns or any(isinstance(names, str) for names in (columns, without)):
        raise ValueError(f"columns is {columns!r}, but must be a list of names")
    return Source(
        tuple(map(str, columns)),
        _choice(document.get("part", Part.ALL), {part.value: part for part in Part}, "a part"),
        tuple(map(str, without)),
        bool(document.get("day_first", True)),
        bool(document.get("decimal_comma", False)),
    )


def _read_weights(field: Field, document: Document) -> np.ndarray:
    """A level that is left out, as after a change of kind, has its usual weight."""
    weights = usual_weights(field)
    known = {level.label: level for level in Level}
    for label, weight in document.items():
        level = _choice(label, known, f"a level of {field.name}")
        if level in levels_of(field.comparator):
            weights[level] = _number(weight, f"the weight of {field.name} {label}", -MOST_BITS, MOST_BITS)
    return weights


def _read_class(name: str, document: Document, names: list[str]) -> PairClass:
    shares = tuple(
        _number(document["shares"].get(field, 1), f"the share of {field} in {name}", 0, 1) for field in names
    )
    rate = _number(document["pairs_per_record"], f"the pairs_per_record of {name}", 0, math.inf)
    return PairClass(name, bool(document["is_match"]), rate, shares)


def _read_blocking(document: Document, names: list[str]) -> Blocking:
    cuts = {cut.name.lower(): (cut,) for cut in Cut} | {"two words": (Cut.WORDS, Cut.WORDS)}
    rules = [
        tuple(
            Piece(names.index(name), cut) for name, text in rule.items() for cut in _choice(text, cuts, "a rule's cut")
        )
        for rule in document["rules"]
        if all(name in names for name in rule)
    ]
    _number(len(rules), "the number of blocking rules whose fields exist", 1, math.inf)
    _number(max(map(len, rules)), "the number of fields in a rule", 0, MOST_PIECES)
    return Blocking(
        tuple(rules),
        int(_number(document["largest_block"], "largest_block", 2, LARGEST_BLOCK)),
        int(_number(document["rare_words"], "rare_words", 1, MOST_RARE_WORDS)),
    )


def _choice(given: Any, choices: Mapping[str, Choice], what: str) -> Choice:
    if given not in choices:
        raise ValueError(f"{what} is {given!r}, but must be one of: {', '.join(choices)}")
    return choices[given]


def _number(given: Any, what: str, least: float, most: float) -> float:
    if not isinstance(given, int | float) or not least <= given <= most or math.isinf(given):
        bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise ValueError(f"{what} is {given!r}, but must be a number {bounds}")
    return float(given)
