"""The shipped bilingual name models, for every job that compares names across scripts."""

from collections.abc import Iterable

from onoma.io.model_refs import ModelRef
from onoma.methods.bilingual.model import BilingualModel
from onoma.methods.common.scripts import ARABIC, HAN

CHINESE_ENGLISH = ModelRef.shipped(BilingualModel, "names-zh-en.onoma")
ARABIC_LATIN = ModelRef.shipped(BilingualModel, "names-ar-latin.onoma")
SHIPPED_MODELS = {HAN: CHINESE_ENGLISH, ARABIC: ARABIC_LATIN}


def shipped_models(scripts: Iterable[str]) -> ModelRef[tuple[BilingualModel, ...]]:
    """The models that there are for these scripts."""
    return ModelRef.together(*(SHIPPED_MODELS[script] for script in sorted(set(scripts) & set(SHIPPED_MODELS))))
