"""The algorithms: plain functions on Arrow and NumPy."""
