"""Joint recognition and alignment of the names in Chinese-English sentence pairs."""
