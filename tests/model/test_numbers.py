import pytest

from coiltest.model.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12.5", 12.5),
        ("12,5", 12.5),
        (",5", 0.5),
        ("7,", 7),
        ("-1,5E-2", -0.015),
        ("+3", 3),
        ("1,234", 1.234),
    ],
)
def test_either_mark_is_decimal(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", ",", "1,2,3", "1.234,5", "1 2", "1_0", "5²", "nan", "inf", "1e999", "9" * 400]
)
def test_anything_else_is_no_number(text):
    assert parse_number(text) is None


def test_what_may_be_thousands_is_not_guessed_at():
    texts = ["2,500", "22.000", "0,500", "2,50", "2500"]
    assert [parse_number(text, may_be_thousands=True) for text in texts] == [None, None, 0.5, 2.5, 2500]


def test_a_sign_can_be_refused():
    assert [parse_number(text, signed=False) for text in ("-1", "+1", "1")] == [None, None, 1]
