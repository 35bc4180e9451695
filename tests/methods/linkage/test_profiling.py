import pyarrow as pa
import pytest

from onoma.methods.linkage.fields import Kind, Part
from onoma.methods.linkage.planning import draw_by_id, draw_sample, make_plan
from onoma.methods.linkage.profiling import profile_tables
from tests.population import Population, table


def kinds(*tables):
    return {field.name: field.kind for field in profile_tables([pa.table(each) for each in tables]).fields}


@pytest.fixture(scope="module")
def people():
    return table(Population().records(400)).drop_columns("id").to_pydict()


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (["ann@example.org", "o.haddad@example.com"], Kind.EMAIL),
        (["(312) 555-0114", "773-555-0190"], Kind.PHONE),
        (["LS6 2QT", "M1 3HW"], Kind.POSTCODE),
        (["12 Mill Lane", "7 High St"], Kind.ADDRESS),
        (["3 May 1990", "21 June 1987"], Kind.DATE),
        (["12,50", "1.300,00"], Kind.NUMBER),
        (["53.8008, -1.5491", "51.5072, -0.1276"], Kind.COORDINATES),
        (["AB-1234567", "ZK-7654321"], Kind.IDENTIFIER),
        (["Acme Tools Ltd", "Borealis GmbH"], Kind.COMPANY_NAME),
        (["A faster way to join two sorted tables", "On the cost of caching in parallel scans"], Kind.TITLE),
        (["red", "green"] * 20, Kind.CATEGORY),
    ],
)
def test_a_kind_is_told_by_values_alone(values, kind):
    assert kinds({"x": values * 2}) == {"x": kind}


def test_a_full_name_keeps_only_the_words_that_other_columns_lack(people):
    names = [f"{given} {family}" for given, family in zip(people["first_name"], people["surname"], strict=True)]
    full = [name.replace(" ", " maria ") if at % 3 else name for at, name in enumerate(names)]
    profile = profile_tables([pa.table({"full": full, "both": names, **people})])
    assert profile.fields[0].kind == Kind.MIDDLE_NAME
    assert {"first_name", "surname"} <= set(profile.fields[0].sources[0].without)


@pytest.mark.parametrize(
    ("names", "given"),
    [
        (["Mary Okafor", "James T. Whitlock"], Part.FIRST_WORD),
        (["محمد أحمد علي", "فاطمة حسن يوسف"], Part.FIRST_WORD),
        (["Nguyễn Văn An", "Trần Thị Hoa"], Part.LAST_WORD),
        (["王小明", "李华"], Part.LAST_WORD),
    ],
)
def test_a_whole_name_is_split_where_its_given_name_stands(names, given):
    first, rest, _ = profile_tables([pa.table({"x": names, "y": ["1961-03-07", "1990-11-23"]})]).fields
    assert (first.kind, rest.kind, first.sources[0].part) == (Kind.GIVEN_NAME, Kind.FAMILY_NAME, given)


def test_columns_without_evidence_are_skipped_with_a_reason(people):
    count = len(people["born"])
    useless = {"country": ["UK"] * count, "ref": [f"R{n:06}" for n in range(count)], "cluster_id": people["postcode"]}
    profile = profile_tables([pa.table(people | useless)])
    assert profile.skipped.keys() == useless.keys()
    assert [field.name for field in profile.fields] == list(people)


def test_an_undecidable_date_order_is_said():
    (note,) = profile_tables([pa.table({"born": ["03/04/1985", "05/06/1990"]})]).notes
    assert "whether day or month comes first" in note


def test_columns_are_paired_by_their_values(people):
    renamed = {f"c{at}": people[name] for at, name in enumerate(reversed(people))}
    fields = profile_tables([pa.table(people), pa.table(renamed)]).fields
    assert [field.sources[1].columns for field in fields] == [("c4",), ("c3",), ("c2",), ("c1",), ("c0",)]


def test_a_town_that_the_postcode_implies_is_not_counted_twice(people):
    postcodes = [str(10_000 + at % 90) for at in range(len(people["born"]))]
    sample = pa.table(
        people | {"postcode": postcodes, "town": [f"{'abcdefghi'[int(code) % 9]}ton" for code in postcodes]}
    )
    plan = make_plan(profile_tables([sample]).fields, [sample], len(sample), 1.0, 0)
    assert {field.name: field.implied_by for field in plan.model.fields if field.implied_by} == {"town": "postcode"}


@pytest.mark.parametrize("draw", [draw_by_id, draw_sample])
def test_a_sample_does_not_depend_on_row_order(draw):
    rows = Population().records(1_000)
    forward, backward = (draw_sample(draw(table(each), 0.2, 0), 1.0, 0) for each in (rows, rows[::-1]))
    assert forward.equals(backward)
    assert len(forward) == pytest.approx(0.2 * len(rows), rel=0.2)
