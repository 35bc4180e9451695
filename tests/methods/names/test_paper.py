from collections import Counter

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from onoma.methods.names.paper import Weights, edit_table, similar_names
from onoma.methods.names.selection import select_links


def test_table_2_of_the_paper():
    a, b, beta = [1, 2, 3, 4, 5], [1, 3, 4, 6], 0.7
    table = np.empty((6, 5))
    edit_table(np.not_equal.outer(a, b).astype(float), np.ones((5, 4)), 5, 4, beta, table)
    ones = [[0, 1, 1, 1, 2], [1, 0, 0, 0, 0], [1, 0, 0, 0, 0], [1, 0, 0, 0, 0], [1, 0, 0, 0, 0], [2, 0, 0, 0, 1]]
    betas = [[0, 0, 1, 2, 2], [0, 0, 1, 2, 3], [1, 1, 1, 2, 3], [2, 2, 1, 2, 3], [3, 3, 2, 1, 2], [3, 4, 3, 2, 1]]
    assert table == pytest.approx(np.array(ones) + beta * np.array(betas))


def plain_similarity(a, b, counts, weights):
    def border(tokens):
        return np.cumsum([0] + [1 if at in (0, len(tokens) - 1) else weights.beta for at in range(len(tokens))])

    table = np.zeros((len(a) + 1, len(b) + 1))
    table[:, 0], table[0, :] = border(a), border(b)
    for k, left in enumerate(a, 1):
        for j, right in enumerate(b, 1):
            position = 1 if (k, j) in ((1, 1), (len(a), len(b))) else weights.beta
            cost = position * (1 - weights.alpha * counts[left] * counts[right] / max(counts.values()) ** 2)
            distance = Levenshtein.normalized_distance(left, right)
            token_cost = distance if left == right or distance < weights.theta else 1
            table[k, j] = min(table[k - 1, j] + cost, table[k, j - 1] + cost, table[k - 1, j - 1] + token_cost * cost)
    return 1 - table[-1, -1] / max(len(a), len(b))


@pytest.mark.parametrize("weights", [(1, 0.7, 0.1), (1, 0.7, 0), (0.5, 0.3, 0.5), (0, 1, 1), (1, 0, 0.2)])
def test_the_search_finds_what_the_equations_give_for_every_pair(names, weights):
    listed = names.invented(120, lengths=(1, 2, 3, 5))
    queries = names.rows(names.garbled(listed[:20]))
    links = select_links(similar_names(names.index(listed), queries, 3, Weights(*weights)), top=3).table.to_pylist()
    listed = [name.split() for name in names.rows(listed)["name"].to_pylist()]
    counts = Counter(token for name in listed for token in name)
    for query in queries.to_pylist():
        scores = sorted(plain_similarity(query["name"].split(), name, counts, Weights(*weights)) for name in listed)
        found = [link["score"] for link in links if link["left_id"] == query["id"]]
        assert found == pytest.approx([score for score in scores[:-4:-1] if score > 1e-9], abs=1e-5)


def test_evidence_follows_the_cheapest_edits(names):
    index = names.index(["hamed mohamed fawzy ibrahim", "hamed fawzy"])
    found = similar_names(index, names.rows(["hamed mohamed ibrahem"]), 1, Weights(0, 0.7, 0.3))
    assert select_links(found).table["evidence"][0].as_py() == (
        "hamed=hamed, mohamed=mohamed, omitted fawzy, ibrahem~ibrahim"
    )
