import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coiltest.model.errors import InputError
from coiltest.model.quantity import Quantity
from coiltest.model.text import Text, say
from coiltest.report.language import LANGUAGES, get_language


@pytest.mark.parametrize(
    ("code", "day", "value"),
    [
        ("en", "4 Mar 2026", "118.02 ± 0.04 A"),
        ("sk", "4. 3. 2026", "118,02 ± 0,04 A"),
        ("cs", "4. 3. 2026", "118,02 ± 0,04 A"),
        ("de", "04.03.2026", "118,02 ± 0,04 A"),
    ],
)
def test_numbers_and_dates_are_local(code, day, value):
    language = get_language(code)
    assert language.quantity(Quantity(118.0234, 0.0412), "A") == value
    assert language.date(dt.date(2026, 3, 4)).split() == language.date("2026-03-04").split() == day.split()
    assert language.date("2026-03-04T23:59:00+01:00").endswith(", 23:59 (UTC+01:00)")


def test_a_date_that_is_not_iso_stays_as_typed():
    assert get_language("de").date("spring 2025") == "spring 2025"


def test_users_text_is_neither_translated_nor_filled_in():
    german = get_language("de")
    assert german("Good") == "Good"
    assert german(Text("{a}, {b}", (("a", "Good {b} 1.5"), ("b", say("Good"))))) == "Good {b} 1.5, In Ordnung"


def test_a_list_of_numbers_stays_readable_with_decimal_commas():
    text = Text("{at}", (("at", (1.5, 20.0)),))
    assert (get_language("en")(text), get_language("sk")(text)) == ("1.5, 20", "1,5; 20")


def test_places_can_be_a_value():
    assert get_language("cs")(Text("{x:+.{n}f}", (("x", -1.234), ("n", 2)))) == "−1,23"


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(list(LANGUAGES)))
def test_a_local_number_reads_back(value, code):
    printed = get_language(code).number(value, ".17g")
    assert float(printed.replace(",", ".").replace("−", "-")) == value


def test_language_codes():
    assert [get_language(code).code for code in ("SK", "de-AT", "cs_CZ")] == ["sk", "de", "cs"]
    with pytest.raises(InputError, match=r"cs \(Čeština\)"):
        get_language("cz")
