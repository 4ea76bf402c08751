import json

import pytest

from fairpace.model.text import as_cell, ascii_json, printable


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @x", "' @x"),
        ("x;=1+1;", "x;'=1+1;"),
        ('x;"+1";y|-2', "x;'\"+1\";y|'-2"),
        ("x\t=1", "x\\t=1"),
        ("a-b;c", "a-b;c"),
        (-1.5, -1.5),
    ],
)
def test_no_part_of_a_cell_is_a_formula(value, cell):
    assert as_cell(value) == cell


def test_control_characters_are_shown_and_not_sent():
    text = "é\x1b[2J\x9b31m\x7f\u202e"
    assert printable(text) == "é\\x1b[2J\\x9b31m\\x7f\\u202e"
    assert ascii_json([text]).isascii() and ascii_json([text]).isprintable()
    assert json.loads(ascii_json([text])) == [text]
