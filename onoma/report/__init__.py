"""Evaluation, the HTML report and exports of finished runs."""
