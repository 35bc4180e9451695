import pytest

from onoma.io.genes.knowledge_base import read_genes, read_relations
from onoma.io.tables import ReadOptions
from onoma.methods.genes.knowledge import KnowledgeBase
from onoma.pipelines.driver.definitions import EXAMPLES


@pytest.fixture(scope="package")
def base():
    """The example's twenty genes, after a trip through the cache's form."""
    genes = read_genes(str(EXAMPLES / "genes" / "genes.tsv"), None, ReadOptions())
    relations = read_relations(str(EXAMPLES / "genes" / "relations.tsv"), ReadOptions())
    return KnowledgeBase.from_parts(KnowledgeBase.build(genes.table, relations, genes.taxon).to_parts())
