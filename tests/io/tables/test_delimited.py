import gzip

import pytest

from onoma.io.tables import ReadOptions, parse_table, streams
from onoma.schemas.errors import InputError
from tests.io.tables.reading import read, save

PEOPLE = [("007", "Null", "1E5"), ("12345678901234567890", "Na", None)]


@pytest.mark.parametrize(
    "text",
    [
        "id,name,zip\n007,Null,1E5\n12345678901234567890,Na,\n",
        "id;name;zip\r\n007;Null;1E5\r\n12345678901234567890;Na;",
        "id\tname\tzip\r007\tNull\t1E5\r12345678901234567890\tNa\t\r",
        "id|name|zip\n007|Null|1E5\r\n12345678901234567890|Na\n\x1a",
        "\ufeffsep=:\nid:name:zip\n007:Null:1E5\n12345678901234567890:Na:\n",
        '"id","name","zip"\n"007","Null","1E5"\n"","",""\n"12345678901234567890","Na",""\n',
        'id, name, zip\n007, "Null", 1E5\n12345678901234567890, Na, \n',
        "id,name,zip,\n007,Null,1E5,\n12345678901234567890,Na,,\n,,,\n",
        "id,name,zip\n007,Null,1E5,\n12345678901234567890,Na,,\n",
        "id,name,zip,\n007,Null,1E5\n12345678901234567890,Na,\n",
        ",id,,name,zip\n,007,,Null,1E5\n\n   \n,12345678901234567890,,Na,\n",
        " id , name\u200f,zip\xa0\n007,Null,1E5\n12345678901234567890,Na,\n",
        "Customers, March\n\nid;name;zip\n007;Null;1E5\n12345678901234567890;Na;\n",
        "Name,,\n,,\nid,name,zip\n007,Null,1E5\n12345678901234567890,Na,\n",
        "# Exported: today\n# By: me, myself\nid,name,zip\n007,Null,1E5\n12345678901234567890,Na,\n",
        "Keys,,Places\nid,name,zip\n007,Null,1E5\n12345678901234567890,Na,\n",
    ],
)
@pytest.mark.parametrize("expected", [("id", "name"), ("id",), ()])
def test_every_way_of_saving_gives_the_values_as_typed(tmp_path, text, expected):
    result = read(save(tmp_path, text, "PEOPLE.CSV"), expected)
    assert (result.columns, result.rows, result.numbers) == (["id", "name", "zip"], PEOPLE, [1, 2])


def test_a_skipped_title_is_told(tmp_path):
    result = read(save(tmp_path, "Sales \x1b[31m\n\nid,name\n1,Ali\n"))
    assert "line 3" in result.notes
    assert "Sales \\x1b" in result.notes
    assert result.lines == [4]


def test_columns_are_found_in_any_case_and_spelling(tmp_path):
    source = read(save(tmp_path, "ID, NAME ,Given Name\n1,Ali,A\n")).source
    assert [source.find(name) for name in ("id", "name ", "given_name", "zip")] == ["ID", "NAME", "Given Name", None]


def test_unnamed_repeated_and_reserved_headings_lose_no_values(tmp_path):
    result = read(save(tmp_path, ",name,Name,name_2,_row\n0,a,b,c,d\n"))
    assert result.columns == ["column_1", "name", "Name_3", "name_2", "_row_2"]
    assert result.rows == [("0", "a", "b", "c", "d")]
    assert "Name_3" in result.notes


def test_a_value_that_is_also_a_column_name_is_not_the_header(tmp_path):
    assert read(save(tmp_path, "country,code\nFrance,fr\nIndonesia,id\nItaly,it\n"), ("id",)).columns == [
        "country",
        "code",
    ]


def test_decimal_commas_do_not_pass_for_separators(tmp_path):
    assert read(save(tmp_path, "x;y\n1,5;2,5\n3,5;4,5\n"), ()).rows == [("1,5", "2,5"), ("3,5", "4,5")]


@pytest.mark.parametrize("header", ["name\n", "Our people\n\nNAME\n", "full_name\n", "kunde\n", "الاسم\n", ""])
@pytest.mark.parametrize(
    "names",
    [
        ["Haddad, Layla", "Okafor, Chidi", "Lindqvist, Per"],
        ["Layla Haddad", "Okafor, Chidi", "Per Lindqvist"],
        ["Haddad, Layla", "Chidi Okafor", "Per Lindqvist", "Li Wei"],
        ["Layla Haddad", "Okafor, Chidi", "Lindqvist, Per, Jr", "Li, Wei"],
        ["Layla", '"Doc" Okafor', "a\x1fb"],
    ],
)
def test_a_list_keeps_every_name_whole(tmp_path, header, names):
    result = read(save(tmp_path, header + "\n".join(names), "names.txt"))
    assert result.rows == [(name,) for name in names]
    assert ("no header" in result.notes) == (not header)


def test_a_list_may_be_quoted_or_have_trailing_separators(tmp_path):
    for text in ('name\n"Haddad, Layla"\nLi\n', 'name,\n"Haddad, Layla",\nLi,\n', "Haddad, Layla;\nLi;\n"):
        assert read(save(tmp_path, text)).rows == [("Haddad, Layla",), ("Li",)]


def test_a_table_without_the_expected_column_is_not_taken_for_a_list(tmp_path):
    assert read(save(tmp_path, "first, last\nLayla, Haddad\n")).columns == ["first", "last"]
    assert read(save(tmp_path, "kunde,ort\nLayla,Ulm\n")).columns == ["kunde", "ort"]


@pytest.mark.parametrize("max_rows", [1, 2, 100])
def test_bad_rows_are_rejected_with_their_lines_and_keep_their_numbers(tmp_path, max_rows):
    text = 'id,name\n1,"two\nlines"\n\n2,Haddad, Layla\n3,"Okafor\n4,5" tall\nid,name\n6,Zoë\n7,Zo\udceb\n8\n# end'
    result = read(save(tmp_path, text.encode(errors="surrogateescape")), max_rows=max_rows)
    assert result.rows == [("1", "two\nlines"), ("4", '5" tall'), ("6", "Zoë"), ("8", None)]
    assert (result.numbers, result.lines) == ([1, 4, 6, 8], [2, 7, 9, 11])
    assert result.places == ["line 5", "line 6", "line 8", "line 10", "line 12"]
    assert result.rejects[0]["value"] == "2,Haddad, Layla"
    for reject, word in zip(result.rejects, ["more fields", "quote", "header", "UTF-8", "comment"], strict=True):
        assert word in reject["reason"]


def test_an_unquoted_comma_is_not_hidden_by_an_empty_last_column(tmp_path):
    assert read(save(tmp_path, "id,name,city\n1,Li,Ulm\n2,Haddad,Layla,\n3,Wu,\n")).places == ["line 3"]
    assert read(save(tmp_path, "id,name,\n1,Li,\n2,Haddad,Layla\n3,Wu,\n")).places == ["line 3"]


def test_a_header_is_not_taken_for_a_title_when_most_rows_are_too_wide(tmp_path):
    result = read(save(tmp_path, "id,name\n1,a,b,c\n2,a,b,c\n3,Li\n"), ())
    assert (result.rows, len(result.rejects)) == ([("3", "Li")], 2)


def test_tab_separated_text_without_quoting_keeps_its_quotes(tmp_path):
    texts = ['"Go on', 'she said "no" twice', 'and so it ends"', 'a 5" nail']
    table = "id\ttext\n" + "".join(f"{index}\t{text}\n" for index, text in enumerate(texts))
    assert [text for _, text in read(save(tmp_path, table), ("id", "text")).rows] == texts


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_splits_of_a_long_file_meet_exactly(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 9001)
    rows = [(str(index), f'علي\r\n"{index}"') for index in range(3000)]
    text = "id,name\r\n" + "".join(f'{index},"علي\r\n""{index}"""\r\n' for index in range(3000))
    result = read(save(tmp_path, pack(text)), max_rows=700)
    assert (result.rows, result.lines) == (rows, list(range(2, 6002, 2)))


def test_a_header_alone_is_a_table_without_rows(tmp_path):
    assert parse_table(str(save(tmp_path, "id,name")), ReadOptions()).to_pydict() == {"id": [], "name": []}


def test_a_side_table_cannot_lose_a_row_silently(tmp_path):
    with pytest.raises(InputError, match="line 3: has more fields"):
        parse_table(str(save(tmp_path, "id,name\n1,a\n2,b,c\n")), ReadOptions())


def test_a_column_without_a_heading_is_kept_for_one_late_value(tmp_path):
    result = read(save(tmp_path, "name,,,city\n" + "Ann,,,Leeds\n" * 500 + "Bo,late, ,York\n"))
    assert (result.columns, result.rows[-1]) == (["name", "column_2", "city"], ("Bo", "late", "York"))
