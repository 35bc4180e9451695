import pytest

from onoma.io.model_files import load_shipped
from onoma.methods.spoken.name_model import NameModel
from onoma.methods.spoken.readings import Readings


@pytest.fixture(scope="package")
def readings():
    return Readings.installed()


@pytest.fixture(scope="package")
def grams(readings):
    return load_shipped(NameModel, "spoken.onoma").for_paper().grams(readings)
