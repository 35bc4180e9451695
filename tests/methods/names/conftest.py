import random

import numpy as np
import pyarrow as pa
import pytest

from onoma.methods.names.index import NameIndex
from onoma.methods.names.standardization import standardize_rows
from onoma.methods.names.vocabulary import Vocabulary, count_tokens


class Names:
    """Builds what the methods take from plain lists. Ids are places in the list."""

    @staticmethod
    def rows(names):
        places = np.arange(len(names))
        return standardize_rows(pa.table({"id": places.astype(str), "name": names, "_row": places + 1})).table

    def index(self, names):
        rows = self.rows(names)
        return NameIndex.build(rows, Vocabulary.of(count_tokens(rows["name"])), len(rows))

    @staticmethod
    def invented(count, letters="bdklmnaeo", lengths=(2, 3, 4), tokens=60, seed=0):
        """Names from few tokens of skewed frequency, so that many resemble each other."""
        rng = random.Random(seed)
        pool = ["".join(rng.choices(letters, k=rng.randint(4, 7))) for _ in range(tokens)]
        weights = [1 / (rank + 3) for rank in range(tokens)]
        return [" ".join(rng.choices(pool, weights, k=rng.choice(lengths))) for _ in range(count)]

    @staticmethod
    def garbled(names, seed=0):
        """Each name less a letter, less a token, with a token more, or turned round."""
        rng = random.Random(seed)

        def garble(name):
            tokens, at = name.split(), rng.randrange(len(name))
            changes = [name[:at] + name[at + 1 :], f"{name} {rng.choice(names).split()[0]}", " ".join(tokens[::-1])]
            return rng.choice([*changes, " ".join(tokens[1:]) or name])

        return [garble(name) for name in names]


@pytest.fixture(scope="session")
def names():
    return Names()
