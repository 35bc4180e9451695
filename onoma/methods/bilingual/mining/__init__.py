"""Mines keywords and rules from pairs of names (Chen, Yang and Lin 2003, section 3)."""
