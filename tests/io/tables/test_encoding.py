import gzip
import unicodedata

import pytest

from onoma.io.tables import decode_file, read_lines, streams
from onoma.schemas.errors import InputError
from tests.io.tables.reading import read, save

ARABIC = ["ليلى حداد", "محمد عبد الرحمن", "فاطمة الزهراء"]
VIETNAMESE = ["Nguyễn Thị Hồng", "Trần Văn Đức", "Phạm Ngọc Ánh"]


def encode(text, codec):
    if codec == "cp1258":
        text = "".join(map(as_windows_1258, text))
    return text.encode(codec)


def as_windows_1258(char):
    """A letter with the tone mark apart, where the code page has no code for the two together."""
    parts = unicodedata.normalize("NFD", char)
    tone = "".join(part for part in parts if part in "\u0300\u0301\u0303\u0309\u0323")
    return char if char.encode("cp1258", "ignore") else unicodedata.normalize("NFC", parts.replace(tone, "")) + tone


def listing(names):
    return "id,name\n" + "".join(f"{index},{name}\n" for index, name in enumerate(names))


@pytest.mark.parametrize(
    ("codec", "told", "names"),
    [
        ("cp1256", "windows-1256", ARABIC),
        ("iso8859-6", "iso-8859-6", ARABIC),
        ("gb18030", "gb18030", ["王小明", "张丽华", "刘𠮷"]),
        ("big5", "big5", ["陳雅婷", "許功蓋", "林志豪"]),
        ("cp1258", "windows-1258", VIETNAMESE),
        ("cp1252", "windows-1252", ["José Muñoz", "Søren Ærø", "João", "Þórður", "O’Brien"]),
        ("cp1252", "windows-1252", ["John Smith", "Niccolò Rossi"]),
        ("cp1252", "windows-1252", ["Ann Lee", "João"]),
        ("cp1250", "windows-1250", ["Łukasz Wałęsa", "Michał Żak", "Śląska"]),
        ("cp1250", "windows-1250", ["Jiří Dvořák", "Zdeněk Němec", "Růžena Černá", "Ondřej Kučera", "Věra Šťastná"]),
        ("cp1254", "windows-1254", ["Ayşe Yılmaz", "Çağrı Öztürk", "İsmail Doğan", "Gülşen Aydın", "Barış Şahin"]),
        ("cp1252", "windows-1252", ["Ælfric Rivière", "Æthelflæd Mère", "Ælfgifu Sèvres", "Æthelred Liège"]),
        ("mac-roman", "macintosh", ["José Müller", "François Lefèvre", "Iñigo Muñoz", "Zoë Björk"]),
        ("cp1251", "windows-1251", ["Иван Петров", "Ольга Смирнова"]),
        ("cp932", "cp932", ["佐藤 さくら", "表 タロウ"]),
        ("utf-16-le", "utf-16-le", ARABIC),
        ("utf-16-be", "utf-16-be", ["王小明"]),
    ],
)
def test_short_lists_are_read_in_their_own_encoding_and_the_guess_is_told(tmp_path, codec, told, names):
    result = read(save(tmp_path, encode(listing(names), codec)))
    assert [name for _, name in result.rows] == names
    assert told in result.notes


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_needs_no_guess(tmp_path, codec):
    assert decode_file(str(save(tmp_path, "a\r\nعلي".encode(codec)))) == ("a\r\nعلي", None)


def test_a_second_byte_that_looks_like_a_separator_splits_nothing(tmp_path):
    assert b"|" in "四".encode("big5")
    assert read(save(tmp_path, "id|name\n1|李四\n2|陳大文\n".encode("big5"))).rows == [("1", "李四"), ("2", "陳大文")]


def test_any_one_stray_letter_or_measure_is_windows_1252(tmp_path):
    letters = [char for char in bytes(range(0xC0, 0x100)).decode("cp1252") if char.isalpha()]
    words = [form % char for char in letters for form in (("%s", "%slan") if char.isupper() else ("M%sller", "Jos%s"))]
    for word in [*words, "12m²", "¼", "£5", "don’t"]:
        assert decode_file(str(save(tmp_path, f"name\n{word}".encode("cp1252"))))[0] == f"name\n{word}"


def test_a_close_call_names_the_candidates_and_the_option_settles_it(tmp_path):
    path = save(tmp_path, listing(["حمد"]).encode("cp1256"))
    with pytest.raises(InputError, match=r"could be .*windows-1256 \('حمد'\).*--encoding") as error:
        read(path)
    assert "iso-8859-6" in str(error.value)
    assert read(path, encoding="windows-1256").rows == [("0", "حمد")]


def test_encodings_that_give_the_same_text_are_no_ambiguity(tmp_path):
    assert "بدر صابر".encode("cp1256") == "بدر صابر".encode("iso8859-6")
    assert read(save(tmp_path, listing(["بدر صابر"]).encode("cp1256"))).rows == [("0", "بدر صابر")]


@pytest.mark.parametrize(("codec", "last"), [("utf-8", "José"), ("cp1252", "José"), ("cp1256", " ".join(ARABIC))])
def test_a_first_foreign_letter_late_in_a_large_file_is_read_rightly(tmp_path, codec, last):
    path = save(tmp_path, listing(["x" * 1000] * 2500 + [last]).encode(codec))
    assert path.stat().st_size > streams.CHUNK_BYTES
    assert read(path).rows[-1] == ("2500", last)


def test_the_option_for_one_input_does_not_garble_another_in_utf_8(tmp_path):
    result = read(save(tmp_path, listing(ARABIC)), encoding="cp1256")
    assert [name for _, name in result.rows] == ARABIC
    assert "is UTF-8" in result.notes


def test_a_wrong_or_unknown_encoding_is_named(tmp_path):
    path = str(save(tmp_path, b"name\r\nAli\r\nJos\xe9\r\n"))
    with pytest.raises(InputError, match="line 3: byte 0xE9 is not valid utf-8"):
        decode_file(path, "utf8")
    for name in ("klingon", "base64"):
        with pytest.raises(InputError, match="not a known encoding"):
            decode_file(path, name)


@pytest.mark.parametrize("chunk_bytes", [1, 2, 3, 1000])
def test_lines_end_only_at_line_ends_wherever_a_chunk_ends(tmp_path, monkeypatch, chunk_bytes):
    monkeypatch.setattr(streams, "CHUNK_BYTES", chunk_bytes)
    lines = read_lines(str(save(tmp_path, gzip.compress(encode("Nguyễn\r\n\rTrần\x0cThị\nHồ\r", "cp1258")))))
    assert list(lines) == ["Nguyễn", "", "Trần\x0cThị", "Hồ"]
    assert "windows-1258" in lines.note
