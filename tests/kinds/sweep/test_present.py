import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from coiltest.kinds.sweep.present.plot import SweepPlot
from coiltest.report.language import get_language
from tests.kinds.results import PROTECTION, field
from tests.report.reading import html_text, pdf_pages


def test_the_studies_agree_with_the_network():
    text = html_text(field("good", **PROTECTION), pictures=True).partition("Earth-fault studies")[2]
    fault_a = float(re.search(r"Fault current at mains frequency ([\d.]+) ±", text)[1])
    assert fault_a == pytest.approx(np.hypot(5.2, 0.05 * 118), rel=0.02)
    assert "The relay detects the required resistance Failed" in text
    assert "Permissible touch voltage 85.0 V" in text


def test_page_one_says_what_failed_and_what_to_do():
    result = field("small")
    first, *rest = pdf_pages(result)
    (failed, *_) = (check for check in result.checks if check.outcome == "fail")
    for wanted in ("BAD", f"Failed: {failed.title}", "≤ 200 A", "Extrapolated values", "What to do"):
        assert wanted in first
    assert "Recommended setting none can be given" in first
    assert "Earth-fault studies" not in " ".join(rest)


def test_no_signal_gives_no_values():
    text = html_text(field("flat"))
    assert "Inconclusive" in text
    assert text.count("not determined") == 6
    assert "Uncertainty budget" not in text


def test_the_plot_marks_where_the_plunger_stopped():
    figure = Figure()
    SweepPlot(field("jammed")).draw_all(figure, get_language("en"))
    (mark,) = (line for line in figure.axes[0].lines if line.get_label().startswith("Finding"))
    assert mark.get_xdata()[0] == pytest.approx(101, abs=1)
