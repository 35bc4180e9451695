"""Reads what `--kb` and `--relations` name: a table of ours, or NCBI's files."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from onoma.io.columns import conform_table
from onoma.io.genes import ncbi
from onoma.io.sources import IN_MEMORY
from onoma.io.tables import ReadOptions, find_name, parse_table
from onoma.methods.genes.species import HUMAN
from onoma.schemas.errors import InputError
from onoma.schemas.tables import Column, Input
from onoma.schemas.tables.genes import GENES, RELATIONS

TAXA_SHOWN = 5
COMPANIONS = {"article_count": ("gene2pubmed", ncbi.read_article_counts), "terms": ("gene2go", ncbi.read_terms)}

_KB = Input("kb", tuple(Column(each.name, each.type, required=False) for each in GENES)[1:], ("symbol", "name"))
_RELATIONS = Input("relations", tuple(Column(name) for name in RELATIONS.names), has_ids=False)


class Genes(NamedTuple):
    table: pa.Table
    taxon: str


def companions(kb: str | pa.Table) -> dict[str, str]:
    """For each column that a file of NCBI's beside the knowledge base can fill, that file."""
    found = {column: ncbi.beside(kb, name) for column, (name, _) in COMPANIONS.items() if isinstance(kb, str)}
    return {column: path for column, path in found.items() if path}


def read_genes(kb: str | pa.Table, taxon: str | None, options: ReadOptions) -> Genes:
    """With all the columns of `GENES`. Companion files fill those that the knowledge base leaves empty."""
    name = _name(kb)
    if isinstance(kb, str) and ncbi.is_gene_info(kb):
        taxon = taxon or _default_taxon(ncbi.count_taxa(kb, options.encoding))
        genes = ncbi.read_gene_info(kb, taxon, options.encoding)
        _refuse_empty(genes, name, taxon, lambda: ncbi.count_taxa(kb, options.encoding))
    else:
        table = _as_table(kb, GENES, options)
        converted = ncbi.from_gene_info_table(table)
        genes = _conformed(table if converted is None else converted, name, _KB, GENES)
        taxa = Counter(genes["taxon"].drop_null().to_pylist())
        taxon = taxon or _default_taxon(taxa)
        genes = genes.filter(pc.equal(genes["taxon"], taxon).fill_null(True))
        _refuse_empty(genes, name, taxon, lambda: taxa)
    ids = genes["id"].to_pylist()
    for entity_id, count in Counter(ids).most_common(1):
        if count > 1:
            raise InputError(f"{name}: the gene {entity_id!r} stands {count} times. Give each gene one row.")
    for column, path in companions(kb).items():
        if genes[column].null_count == len(genes):
            genes = genes.set_column(GENES.names.index(column), column, COMPANIONS[column][1](path, taxon, ids))
    return Genes(genes, taxon)


def read_relations(relations: str | pa.Table | None, options: ReadOptions) -> pa.Table:
    if relations is None:
        return RELATIONS.empty_table()
    return _conformed(_as_table(relations, RELATIONS, options), _name(relations), _RELATIONS, RELATIONS)


def _default_taxon(taxa: Counter[str]) -> str:
    return HUMAN if HUMAN in taxa or not taxa else taxa.most_common(1)[0][0]


def _refuse_empty(genes: pa.Table, name: str, taxon: str, taxa: Callable[[], Counter[str]]) -> None:
    if len(genes):
        return
    if others := [other for other, _ in taxa().most_common(TAXA_SHOWN) if other != taxon]:
        raise InputError(f"{name}: has no gene of taxon {taxon!r}. Give --taxon one that it has: {', '.join(others)}.")
    raise InputError(f"{name}: has no genes. Give --kb a file that has some.")


def _name(given: str | pa.Table) -> str:
    return given if isinstance(given, str) else IN_MEMORY


def _as_table(given: str | pa.Table, schema: pa.Schema, options: ReadOptions) -> pa.Table:
    return parse_table(given, options, expected=schema.names) if isinstance(given, str) else given


def _conformed(table: pa.Table, name: str, wanted: Input, schema: pa.Schema) -> pa.Table:
    if wanted.has_ids and not find_name("id", table.column_names):
        raise InputError(f"{name}: there is no column 'id', and it is not NCBI's gene_info. Add or rename one.")
    for column in (each for each in schema if pa.types.is_list(each.type)):
        if (found := find_name(column.name, table.column_names)) and _is_barred(table[found]):
            table = table.set_column(table.column_names.index(found), found, pc.split_pattern(table[found], "|"))
    batch = conform_table(table, wanted, name, {})
    for reject in batch.all_rejects().slice(0, 1).to_pylist():
        raise InputError(f"{name}, {reject['place']}: {reject['reason']}. Mend or remove that row.")
    rows = batch.table
    columns = [rows[each.name] if each.name in rows.column_names else pa.nulls(len(rows), each.type) for each in schema]
    return pa.table(columns, schema=schema)


def _is_barred(column: pa.ChunkedArray) -> bool:
    """Whether a list in a text file is `a|b`, as NCBI writes it, rather than JSON."""
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    return is_text and not pc.all(pc.match_substring_regex(column, r"^\s*(\[.*\])?\s*$"), min_count=0).as_py()
