"""NCBI's gene_info, gene2pubmed and gene2go. They are read a line at a time, since they may cover every species."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import pyarrow as pa

from onoma.io import paths
from onoma.io.genes.documents import ascii_head
from onoma.io.tables import find_name, read_lines, text_table
from onoma.schemas.errors import InputError
from onoma.schemas.tables.genes import GENES

# The columns of each file, for when it has no header.
_OFFICIAL = ("Symbol_from_nomenclature_authority", "Full_name_from_nomenclature_authority")
GENE_INFO = (
    "tax_id", "GeneID", "Symbol", "LocusTag", "Synonyms", "dbXrefs", "chromosome", "map_location", "description",
    "type_of_gene", *_OFFICIAL, "Nomenclature_status", "Other_designations",
)  # fmt: skip
GENE2PUBMED = ("tax_id", "GeneID", "PubMed_ID")
GENE2GO = ("tax_id", "GeneID", "GO_ID", "Evidence", "Qualifier", "GO_term")

_GENE_COLUMNS = ("GeneID", "Symbol")
_EMPTY = ("-", "")
_NAME_COLUMNS = ("Synonyms", "Other_designations", *_OFFICIAL)
_GENE_INFO_START = re.compile(rb"\s*(?:#?(?:Format: )?tax_id[\t ]GeneID|\d+\t\d+(?:\t[^\t\r\n]*){12})", re.IGNORECASE)


def is_gene_info(path: str) -> bool:
    return paths.exists(path) and not paths.is_folder(path) and bool(_GENE_INFO_START.match(ascii_head(path)))


def beside(path: str, name: str) -> str | None:
    """The file `name`, perhaps with a prefix or gzipped, in the folder of `path`."""
    pattern = re.compile(rf"(.*[._])?{name}(\.tsv|\.txt)?(\.gz)?", re.IGNORECASE)
    folder = paths.base_folder(paths.absolute(path))
    found = (file.path for file in paths.list_files(folder) if pattern.fullmatch(paths.relative(file.path, folder)))
    return min(found, key=len, default=None)


def count_taxa(path: str, encoding: str | None) -> Counter[str]:
    counts = Counter(line.partition("\t")[0].strip() for line in read_lines(path, encoding))
    return Counter({taxon: count for taxon, count in counts.items() if taxon.isdecimal()})


def read_gene_info(path: str, taxon: str, encoding: str | None) -> pa.Table:
    return _genes(_rows(path, GENE_INFO, _GENE_COLUMNS, taxon, encoding))


def from_gene_info_table(table: pa.Table) -> pa.Table | None:
    """gene_info as a spreadsheet saves it, or as a data frame; None for any other table."""
    names = table.column_names
    found = {ours: find_name(ours, names) or find_name(f"#{ours}", names) for ours in GENE_INFO}
    if find_name("id", names) or not all(found[column] for column in _GENE_COLUMNS):
        return None
    rows = text_table(pa.table({ours: table[theirs] for ours, theirs in found.items() if theirs})).to_pylist()
    return _genes({column: _value(field or "") for column, field in row.items()} for row in rows)


def _value(field: str) -> str | None:
    return None if field.strip() in _EMPTY else field.strip()


def _genes(rows: Iterable[dict[str, str | None]]) -> pa.Table:
    genes = []
    for row in rows:
        if row["Symbol"] == "NEWENTRY" or row.get("type_of_gene") == "biological-region":  # neither is a gene
            continue
        names = (name for column in _NAME_COLUMNS for name in (row.get(column) or "").split("|"))
        gene = {
            "id": row["GeneID"],
            "symbol": row["Symbol"],
            "name": row.get("description"),
            "taxon": row.get("tax_id"),
        }
        gene |= {"location": row.get("map_location") or row.get("chromosome"), "gene_type": row.get("type_of_gene")}
        genes.append({**gene, "synonyms": [name for name in names if name]})
    return pa.Table.from_pylist(genes, GENES)


def read_article_counts(path: str, taxon: str, ids: Sequence[str]) -> pa.Array:
    counts = Counter(row["GeneID"] for row in _rows(path, GENE2PUBMED, ["GeneID", "PubMed_ID"], taxon))
    return pa.array([counts[entity_id] for entity_id in ids], GENES.field("article_count").type)


def read_terms(path: str, taxon: str, ids: Sequence[str]) -> pa.Array:
    terms = defaultdict(set)
    for row in _rows(path, GENE2GO, ["GeneID", "GO_term"], taxon):
        if row["GO_term"] and not (row.get("Qualifier") or "").upper().startswith("NOT"):
            terms[row["GeneID"]].add(row["GO_term"])
    return pa.array([sorted(terms[entity_id]) for entity_id in ids], GENES.field("terms").type)


def _rows(
    path: str, columns: Sequence[str], needed: Sequence[str], taxon: str, encoding: str | None = None
) -> Iterator[dict[str, str | None]]:
    known = {column.lower(): column for column in columns}
    for number, line in enumerate(read_lines(path, encoding), 1):
        first = line.partition("\t")[0].strip()
        if first == taxon:
            fields = line.split("\t")
            if len(fields) < len(columns) or not _value(fields[1]):
                raise InputError(
                    f"{path}, line {number}: has {len(fields)} fields between tabs, and needs {len(columns)} with a "
                    "GeneID. Mend or remove that line."
                )
            yield {name: _value(field) for name, field in zip(columns, fields, strict=False)}
        elif first.lstrip("#").lower() == "tax_id":
            columns = [known.get(name.strip().lower().lstrip("#"), name) for name in line.rstrip().split("\t")]
            if missing := [name for name in needed if name not in columns]:
                raise InputError(f"{path}, line {number}: there is no column {missing[0]!r}. Use NCBI's file as it is.")
        elif first and not first.isdecimal() and not first.startswith("#"):
            raise InputError(
                f"{path}, line {number}: does not begin with a tax_id and a tab. Mend or remove that line."
            )
