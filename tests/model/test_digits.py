import math
import random

import pytest

from coiltest.model.quantity import Quantity, figure
from coiltest.model.text import say
from coiltest.report.language import get_language


@pytest.mark.parametrize(
    ("value", "u95", "printed"),
    [
        (118.024, 1.23, "118.0 ± 1.2"),
        (118.024, 6.7, "118 ± 7"),
        (5.19, 0.41, "5.2 ± 0.4"),
        (5.19, 0.34, "5.2 ± 0.4"),
        (5.19, 0.3, "5.2 ± 0.3"),
        (1234, 68, "1230 ± 70"),
        (12345.6, 1290, "12300 ± 1300"),
        (1234, 97, "1230 ± 100"),
        (-0.004, 0.4, "0.0 ± 0.4"),
        (118, 1e-12, "118.000 ± 0.001"),
        (2e-8, 4e-9, "0.000000020 ± 0.000000004"),
        (118.024, 0, "118"),
        (0.99996, 0, "1.00"),
        (118.024, math.inf, "118 ± ∞"),
        (math.nan, math.nan, "? ± ?"),
    ],
)
def test_the_rule(value, u95, printed):
    assert str(Quantity(value, u95)) == printed


def test_in_a_sentence_in_the_readers_language():
    text = say("{q} A, {q:value}, {q:+}, {q:u95}, {q:low} to {q:high}", q=Quantity(5.249, 0.41))
    assert str(text) == "5.2 ± 0.4 A, 5.2, +5.2 ± 0.4, 0.4, 4.8 to 5.7"
    assert get_language("de")(text) == "5,2 ± 0,4 A, 5,2, +5,2 ± 0,4, 0,4, 4,8 to 5,7"


def test_a_figure_beside_its_limit_keeps_its_side():
    assert str(figure(60.04).beside(60)) == "60.04"
    assert str(Quantity(1.2849, 0.033).beside(1.25)) == "1.285 ± 0.033"
    assert str(Quantity(1.69, 0.093).beside(1.25)) == "1.69 ± 0.09"


def test_any_interval_is_printed_in_two_digits_and_hardly_shrinks():
    rng = random.Random(1)
    for _ in range(3000):
        value = rng.uniform(-1, 1) * 10 ** rng.uniform(-3, 6)
        true = Quantity(value, abs(value) * 10 ** rng.uniform(-4, 1))
        value_text, u95_text = str(true).split(" ± ")
        assert 0.95 * true.u95 <= float(u95_text) <= 1.3 * true.u95 or true.u95 < 1e-8
        assert len(u95_text.replace(".", "").strip("0")) <= 2
        assert abs(float(value_text) - value) <= float(u95_text) / 5.9
        limit = float(f"{value + rng.gauss(0, true.u95):.3g}")
        shown = Quantity(*map(float, str(true.beside(limit)).split(" ± ")))
        for end in ("low", "value", "high"):
            assert (getattr(shown, end) > limit) == (getattr(true, end) > limit)


def test_few_digits_never_turn_a_large_figure_into_an_exponent():
    text = say("{pct:.1g} %, {a:+.3g} A, {v:.2g} V, {huge:.2g}", pct=12.0, a=1234.5, v=0.123, huge=3e20)
    assert str(text) == get_language("en")(text) == "10 %, +1230 A, 0.12 V, 3e+20"
