"""Beam's --setup_file ships the package to workers with this file. The metadata is in pyproject.toml."""

from setuptools import setup

setup()
