"""The options of `onoma genes` and `onoma train genes`."""

from dataclasses import dataclass

from onoma.schemas.options import (
    REQUIRED,
    JobOptions,
    Table,
    TrainOptions,
    argument,
    column_option,
    method_option,
    option,
)

KB_HELP = "The genes: a table with 'id' and 'symbol', or NCBI's gene_info (gene2pubmed and gene2go may lie beside it)."
RELATIONS_HELP = "Genes that interact: a table with 'left_id' and 'right_id'."
TAXON_HELP = "The NCBI taxon whose genes to link to. Default: 9606 if the knowledge base has it, else its commonest."


@dataclass(frozen=True)
class GenesOptions(JobOptions):
    """Link each gene mention in DOCS to a knowledge base, or mark it NIL.

    Example: onoma genes abstracts.pubtator --kb Homo_sapiens.gene_info.gz
    """

    NAME = "genes"
    docs: Table = argument("A table with the column 'text', or PubTator or BioC files.")
    kb: Table = option(REQUIRED, KB_HELP, "KB", reads=True)
    relations: Table = option(None, RELATIONS_HELP, "R", reads=True)
    taxon: str | None = option(None, TAXON_HELP, "ID")
    given_mentions: bool = option(False, "Link the spans in the column 'mentions', instead of finding them.")
    text: str | None = column_option("text")
    mentions: str | None = column_option("mentions")
    method: str = method_option("paper")


@dataclass(frozen=True)
class TrainGenesOptions(TrainOptions):
    """Learn to find and link gene mentions from labelled documents: PubTator, BioC, or 'text' and 'mentions'.

    Example: onoma train genes corpus.pubtator --kb Homo_sapiens.gene_info.gz --out genes.onoma
    """

    NAME = "genes"
    kb: Table = option(REQUIRED, KB_HELP, "KB", reads=True)
    relations: Table = option(None, RELATIONS_HELP, "R", reads=True)
    taxon: str | None = option(None, TAXON_HELP, "ID")
    text: str | None = column_option("text")
    mentions: str | None = column_option("mentions")
    method: str = method_option("paper")


COMMANDS = (GenesOptions, TrainGenesOptions)
