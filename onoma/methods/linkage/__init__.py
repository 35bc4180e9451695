"""Links and deduplicates records with a Fellegi–Sunter model that is set up and fitted without labels."""
