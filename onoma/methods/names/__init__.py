"""Personal names in Arabic and Latin script: standardization, token model and matching."""
