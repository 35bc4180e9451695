"""The DuckDB store. Only the driver opens it, and only briefly. docs/store.md gives its format."""
