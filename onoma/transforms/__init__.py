"""Beam transforms shared by all jobs. These four also work in a pipeline of your own."""

import onoma.runners  # noqa: F401 - loads Beam quietly
from onoma.io.model_refs import ModelRef
from onoma.schemas.batch import Batch
from onoma.transforms.steps import Expand, Score, Select, Standardize

__all__ = ["Batch", "Expand", "ModelRef", "Score", "Select", "Standardize"]
