"""Runs stages on a Beam runner. Runners know nothing of jobs."""
