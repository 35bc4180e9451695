"""Foreign names from Mandarin speech or pinyin, and the name ontology (Lin, Chen and Chen 2006)."""
