"""A document with its annotations, as PubTator and BioC both hold it."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from onoma.schemas.tables.genes import DOMAIN_KIND, FAMILY_KIND

GENE_KIND = "Gene"
_KINDS = {
    **dict.fromkeys(("gene", "geneorgeneproduct", "protein", "generif", "stargene"), GENE_KIND),
    **{kind.lower(): kind for kind in (FAMILY_KIND, DOMAIN_KIND)},
}
SLIPS = (0, -1, 1, -2, 2)
"""Offsets in published corpora are now and then this far from their strings."""

_IDENTIFIER = re.compile(r"(?:NCBI ?Gene:|GeneID:)?([^\s,;|()]+)(?:\s*\(Tax:(\d+)\))?", re.IGNORECASE)
_SHOWN = 40
_NO_IDENTIFIER = ("-", "-1", "none", "null", "nil")


class Annotation(NamedTuple):
    start: int
    end: int
    kind: str
    identifiers: str = ""
    """As written: `966`, `1158,1152`, `17062(Tax:10090)`."""
    score: float | None = None

    def entity_ids(self, taxon: str) -> list[str]:
        """Without those that are marked as another species'."""
        found = _IDENTIFIER.findall(self.identifiers)
        return [entity_id for entity_id, of in found if entity_id.lower() not in _NO_IDENTIFIER and of in ("", taxon)]


class Section(NamedTuple):
    start: int
    end: int
    kind: str


class Fault(NamedTuple):
    """A line or an annotation that cannot be used."""

    place: str
    reason: str
    id: str | None
    value: str


@dataclass
class Annotated:
    id: str
    text: str = ""
    sections: list[Section] = field(default_factory=list)
    annotations: list[Annotation] = field(default_factory=list)
    line: int | None = None

    def add_section(self, text: str, kind: str, gap: int = 1) -> int:
        """Gives its start, which is `gap` spaces after the text so far."""
        start = len(self.text) + gap
        self.text += " " * gap + text
        self.sections.append(Section(start, len(self.text), kind))
        return start

    def annotate(self, start: int, end: int, quoted: str, kind: str, identifiers: str) -> str | None:
        """Gives the reason if that is impossible. Annotations of diseases, species and so on are passed over."""
        if kind.lower() not in _KINDS:
            return None
        for slip in SLIPS if quoted.strip() else SLIPS[:1]:
            is_inside = 0 <= start + slip < end + slip <= len(self.text)
            if is_inside and (not quoted.strip() or self.text[start + slip : end + slip] == quoted):
                self.annotations.append(Annotation(start + slip, end + slip, _KINDS[kind.lower()], identifiers))
                return None
        if not 0 <= start < end <= len(self.text):
            return f"the span is empty or outside its text of {len(self.text):,} characters"
        # Corpora leave out or respell quotes and the like, which moves no offset.
        if _letters(self.text[start:end]) != _letters(quoted):
            return f"the text at this span is {self.text[start:end][:_SHOWN]!r}, not the annotation's"
        self.annotations.append(Annotation(start, end, _KINDS[kind.lower()], identifiers))
        return None


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))
