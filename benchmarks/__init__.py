"""Measures accuracy, speed and memory beside the peers. docs/benchmarks.md holds the current figures."""
