"""The tables of `onoma genes`."""

import pyarrow as pa

from onoma.schemas.tables import Column, Input, Output

_BOUNDS = [("start", pa.int64()), ("end", pa.int64())]
SPANS = pa.list_(pa.struct(_BOUNDS))
LINKED_SPANS = pa.list_(pa.struct([*_BOUNDS, ("entity_id", pa.string())]))
TYPED_SPANS = pa.list_(pa.struct([*_BOUNDS, ("kind", pa.string())]))
FAMILY_KIND, DOMAIN_KIND = "FamilyName", "DomainMotif"

TEXT = Column("text", reject_empty=True)
TRUE_MENTIONS = Column("mentions", LINKED_SPANS)
FAMILIES = Column("families", TYPED_SPANS, required=False)
# The title, abstract and other passages of a PubTator or BioC document, kept for its export.
SECTIONS = Column("onoma_sections", TYPED_SPANS, required=False)

DOCS = Input("docs", (TEXT, SECTIONS))
DOCS_WITH_MENTIONS = Input("docs", (TEXT, SECTIONS, Column("mentions", SPANS)))
LABELLED_DOCS = Input("data", (TEXT, TRUE_MENTIONS, FAMILIES), has_ids=False)

_TEXTS = pa.list_(pa.string())
GENES = pa.schema(
    {
        "id": pa.string(),
        "symbol": pa.string(),
        "name": pa.string(),
        "synonyms": _TEXTS,
        "taxon": pa.string(),
        "location": pa.string(),
        "terms": _TEXTS,
        "tissues": _TEXTS,
        "gene_type": pa.string(),
        "article_count": pa.int64(),
    }
)
RELATIONS = pa.schema({"left_id": pa.string(), "right_id": pa.string()})

GENE_MENTIONS = Output(
    "gene_mentions",
    pa.schema(
        {
            "id": pa.string(),
            "start_char": pa.int32(),
            "end_char": pa.int32(),
            "text": pa.string(),
            "entity_id": pa.string(),
            "score": pa.float64(),
            "symbol": pa.string(),
            "evidence": pa.string(),
        }
    ),
)
