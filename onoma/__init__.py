"""Onoma puts the right name on things, in bulk."""
