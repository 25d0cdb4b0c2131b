"""Protocols and plots of what the analysis really gives. The fixtures are records of the simulated bench."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text as Label

from coiltest.files.read import read_sweep
from coiltest.kinds.lab.present.plot import draw_panels, lab_panels
from coiltest.kinds.registry import present
from coiltest.kinds.sweep.present.plot import SweepPlot
from coiltest.model.curve import Curve
from coiltest.model.site import Site
from coiltest.model.sweep import Sweep
from coiltest.report.language import Language, get_language
from coiltest.report.render.protocol import protocol_values
from coiltest.workflows.analysis import analyze
from coiltest.workflows.analyze_file import analyze_file
from coiltest.workflows.lab_analysis import analyze_lab_file
from tests.report.reading import html_text, pdf_pages, strings

FIXTURES = Path(__file__).with_name("fixtures")
SETTING_A = np.linspace(20, 200, 61)
COIL = {"nominal_kv": 22, "coil_min_a": 20, "coil_max_a": 200}
PROTECTION = {"relay_pickup_pct": 33, "required_fault_ohm": 1e5, "earthing_ohm": 2, "fault_duration_s": 10}
VOLTAGES = {
    "good": Curve(118, 5.2, 4.1).voltage_v(SETTING_A),
    "small": Curve(230, 10, 4.1).voltage_v(SETTING_A),
    "jammed": Curve(118, 5.2, 4.1).voltage_v(np.minimum(SETTING_A, 101)),
    "flat": np.full(len(SETTING_A), 0.04),
}


def field(kind, **site):
    noise = 1 + 0.003 * np.random.default_rng(2).standard_normal(len(SETTING_A))
    sweep = Sweep(setting_a=SETTING_A, voltage_v=VOLTAGES[kind] * noise)
    return analyze(sweep, site=Site.model_validate(COIL | site))


@pytest.fixture(scope="module")
def lab():
    return analyze_lab_file(FIXTURES / "lab.csv")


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


def test_the_lab_protocol(lab):
    first, *rest = pdf_pages(lab, pictures=True)
    for wanted in ("Acceptance test", "GOOD", "254 V (110 %)", "resonance against a capacitor bank"):
        assert wanted in first
    assert "no statement of conformity" in first
    assert all("SIMULATED" in page for page in (first, *rest))
    for wanted in ("After IEC 60076-6, unverified", "Buchholz relay", "SIM00009", lab.origin.sha256):
        assert wanted in " ".join(rest)


def test_the_lab_plot_holds_the_deviations_and_their_limits(lab):
    figure = Figure()
    draw_panels(lab, list(lab_panels(lab).values()), figure, get_language("en"))
    currents, linearity = figure.axes
    assert list(currents.lines[0].get_ydata()) == [row.deviation_pct.value for row in lab.currents]
    for axes, limits in ((currents, {-10, -5, 5, 10}), (linearity, {-5, 5})):
        dashed = (lines for lines in axes.collections if lines.get_gid() == "limit")
        assert {segment[0, 1] for lines in dashed for segment in lines.get_segments()} == limits


def test_linearity_at_a_low_voltage_is_not_drawn_as_a_pass(lab):
    checks = tuple(replace(check, outcome="unknown") for check in lab.checks)
    low = replace(lab, checks=checks, linearity=tuple(replace(row, voltage_pct=2) for row in lab.linearity))
    draw_panels(low, [lab_panels(low)["linearity"]], figure := Figure(), get_language("en"))
    (axes,) = figure.axes
    assert (axes.get_xlim(), axes.texts[0].get_text()) == ((0, 115), "Not tested")
    assert "limit" not in [lines.get_gid() for lines in axes.collections]


def test_an_injection_is_not_passed_off_as_a_sweep():
    result = analyze_file(Path(__file__).parents[2] / "examples" / "methods" / "injection.csv")
    first, *rest = pdf_pages(result, pictures=True)
    assert "Current injection, limits from profile" in first
    assert f"{result.i_c_a} A" in first
    assert "STN 33 3070" not in first
    assert "φ(I)" in rest[-1]


def test_a_lab_test_without_readings_has_a_protocol(lab):
    nothing = {"currents": (), "linearity": (), "resistance": None, "mechanism": None, "tested_v": None}
    assert "not energised" in html_text(replace(lab, **nothing))


class Greek(dict):
    """Stands in for a catalogue: each sentence comes back with its letters in Greek."""

    def get(self, sentence, _):
        return re.sub(r"(\{[^}]*\}+)|[A-Za-z]", lambda found: found[1] or "α", sentence)


@pytest.mark.parametrize("kind", [*VOLTAGES, "record", "lab"])
def test_no_english_gets_past_the_catalogue(kind, lab, monkeypatch):
    def labels(draw, *_, lang, size_in):
        draw(figure := Figure(), lang)
        return " ".join(text.get_text() for text in figure.findobj(Label)).encode()

    monkeypatch.setattr("coiltest.report.plots.figure.render_figure", labels)
    record = FIXTURES / f"{kind.replace('record', 'sweep')}.csv"
    if kind in VOLTAGES:
        result, own_words = field(kind, **PROTECTION), ""
    else:
        result, own_words = lab if kind == "lab" else analyze(read_sweep(record)), record.read_text("utf-8")
    greek = Language("de", Greek(), ",", ".")
    printed = " ".join(strings(protocol_values(present(result), greek, "")))
    words = set(re.findall(r"(?<![\w-])[A-Za-z]{4,}(?![\w-])", printed))
    assert words - set(re.findall("[A-Za-z]+", own_words)) - {"coiltest", "sweep"} == set()
