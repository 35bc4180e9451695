import numpy as np
import pyarrow as pa

from onoma.methods.linkage.classes import MATCHES
from onoma.methods.linkage.clustering import cluster
from onoma.methods.linkage.comparison import Layout, compare
from onoma.methods.linkage.expectations import usual_weights
from onoma.methods.linkage.fields import Field, Kind, Source
from onoma.methods.linkage.frequencies import Frequencies
from onoma.methods.linkage.records import spell_out
from onoma.methods.linkage.weights import Size, Weights, match_weights

KINDS = (Kind.GIVEN_NAME, Kind.FAMILY_NAME, Kind.BIRTH_DATE, Kind.PHONE)
FIELDS = tuple(Field(kind.value, kind, (Source((kind.value,)),)) for kind in KINDS)


def clustered(*rows):
    """Each row's cluster, and the pairs that are likely on their own."""
    columns = [pa.array(column, pa.string()) for column in zip(*rows, strict=True)]
    frequencies = Frequencies.count(FIELDS, spell_out(FIELDS, columns), 1.0)
    records, layout = frequencies.encode(FIELDS, columns), Layout.of(FIELDS)
    levels = np.array([usual_weights(field) for field in FIELDS])
    scorer = Weights(levels, frequencies.typical, (MATCHES.first_class(FIELDS),)).scorer(FIELDS, Size(20))
    left, right = np.triu_indices(len(rows), 1)
    weights = match_weights(scorer, compare(layout, records, records, left, right))
    roots, _ = cluster(layout, scorer, records, left, right, weights, np.empty((0, 2), np.int64), 0.0)
    return list(roots), {(a, b) for a, b, weight in zip(left, right, weights, strict=True) if weight > 0}


def test_a_record_that_matches_two_people_does_not_chain_them():
    roots, likely = clustered(
        ("ann", "okafor", "19610307", "134960114"),
        ("ann", "okafor", "19610307", "134960115"),
        ("peter", "novak", "19881129", "927755823"),
        ("peter", "nowak", "19881129", "927755823"),
        ("ann", "okafor", "19881129", "927755823"),
    )
    assert {(0, 4), (2, 4)} <= likely
    assert roots[0] == roots[1] != roots[2] == roots[3]


def test_records_that_share_no_field_meet_through_a_complete_one():
    roots, likely = clustered(
        ("ann", "okafor", None, None), (None, None, "19610307", "134960114"), ("ann", "okafor", "19610307", "134960114")
    )
    assert (0, 1) not in likely
    assert roots == [0, 0, 0]
