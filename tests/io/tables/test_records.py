from hypothesis import given, settings
from hypothesis import strategies as st

from onoma.io.tables.records import Dialect, find_records, split_fields

COMMAS = Dialect(b",")
TEXTS = st.lists(st.sampled_from(['"', '"', '""', ",", "\n", "\r", "\r\n", " ", "a", "bc"]), max_size=25).map("".join)


def plain_quoted_field(text, start):
    """The value and the end of the quoted field at `start`, if there is one."""
    position = start
    while text[position : position + 1] == " " and position - start < 4:
        position += 1
    if text[position : position + 1] != '"':
        return None
    value, position = "", position + 1
    while position < len(text) and (text[position] != '"' or text[position : position + 2] == '""'):
        value += text[position]
        position += 2 if text[position] == '"' else 1
    rest = text[position + 1 :].lstrip(" ")
    return (value, len(text) - len(rest)) if position < len(text) and rest[:1] in ("", ",", "\r", "\n") else None


def plain_records(text):
    """The line and the fields of each record that is not blank."""
    records, fields, position, line = [], [], 0, 0
    while position <= len(text):
        end = next((index for index in range(position, len(text)) if text[index] in ",\r\n"), len(text))
        value, end = plain_quoted_field(text, position) or (text[position:end], end)
        fields.append(value)
        position = end + (2 if text[end : end + 2] == "\r\n" else 1)
        if text[end : end + 1] != ",":
            if "".join(fields).strip(" "):
                records.append((line, fields))
            fields, line = [], len(text[:position].splitlines())
    return records


def fast_records(block, final=True, first_line=0):
    found = find_records(block, COMMAS, final)
    spans = zip(found.lines.tolist(), found.starts, found.ends, strict=True)
    return found, [
        (first_line + line, [value.decode() for value in split_fields(block[start:end], COMMAS).values])
        for line, start, end in spans
    ]


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(TEXTS, st.integers(0, 30))
def test_records_are_those_of_the_plain_parser_wherever_a_block_ends(text, cut):
    block = text.encode()
    found, first = fast_records(block[:cut], final=False)
    _, rest = fast_records(block[found.size :], first_line=found.line_count)
    assert fast_records(block)[1] == first + rest == plain_records(text)
