from dataclasses import replace

from matplotlib.figure import Figure

from coiltest.kinds.lab.present.plot import draw_panels, lab_panels
from coiltest.report.language import get_language
from tests.report.reading import html_text, pdf_pages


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


def test_a_lab_test_without_readings_has_a_protocol(lab):
    nothing = {"currents": (), "linearity": (), "resistance": None, "mechanism": None, "tested_v": None}
    assert "not energised" in html_text(replace(lab, **nothing))
