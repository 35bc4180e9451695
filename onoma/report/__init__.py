"""Evaluation and exports of finished runs."""
