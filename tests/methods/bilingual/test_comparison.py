import numpy as np
import pyarrow as pa

from onoma.methods.bilingual.comparison import cross_script_weights, sound_keys
from onoma.methods.common.scripts import ARABIC, HAN, script_of
from onoma.pipelines.bilingual_models import shipped_models

NAMES = pa.array(["محمد الخطيب", "Mohamed Elkhatib", "Olga Petrova", "Ольга Петрова", "张伟明", "Weiming Zhang"])


def test_a_name_is_in_the_script_of_most_of_it():
    names = pa.array(["ATC培训学院", "Müller", "١٢٣", None, "محمد Ali", "Beijing University (北大)"])
    assert script_of(names).to_pylist() == ["Han", "Latin", "Latin", "Latin", "Arabic", "Latin"]


def test_the_spellings_of_one_name_share_their_sound_keys():
    keys = sound_keys(NAMES).to_pylist()
    assert keys[0] == keys[1] != keys[2] == keys[3]


def test_each_pair_of_scripts_is_weighed_whatever_else_is_in_the_call():
    models = shipped_models([HAN, ARABIC]).load()
    left, right = np.array([0, 1, 2, 5, 0, 4, 1]), np.array([1, 0, 3, 4, 2, 2, 2])
    weights = cross_script_weights(models, NAMES, left, right)
    assert (weights[:4] > 8).all()
    assert (weights[4:6] < 0).all()
    assert np.isnan(weights[6])
    assert cross_script_weights(models, NAMES[:2], left[:1], right[:1])[0] == weights[0] == weights[1]
