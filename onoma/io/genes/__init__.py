"""The files of the gene literature: PubTator and BioC documents, and NCBI's tables of genes."""
