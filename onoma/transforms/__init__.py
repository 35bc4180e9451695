"""Beam transforms shared by all jobs."""
