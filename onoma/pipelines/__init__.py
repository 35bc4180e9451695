"""One short file a job: its stages wired together, and its training."""
