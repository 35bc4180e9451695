"""Readers, model files and the DuckDB store."""
