"""All that a sweep shows before any limit is applied."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from coiltest.analysis import findings_fit
from coiltest.analysis.axis import LARGEST, Axis, compare_scale, find_axis, trusts_scale
from coiltest.analysis.estimate import Accuracy, Estimate, estimate_network, quantity
from coiltest.analysis.explain import Explanation, explain
from coiltest.analysis.findings_range import Span, peak_findings, range_findings
from coiltest.analysis.findings_run import is_finished, return_shift_a, run_findings, spot_findings
from coiltest.analysis.findings_story import not_a_resonance, story_findings
from coiltest.analysis.fit import MIN_READINGS, Fit
from coiltest.analysis.methods import cross_checks
from coiltest.analysis.phase import Solution, with_phase, without_phase
from coiltest.analysis.quick import to_curve
from coiltest.analysis.readings import prepare
from coiltest.analysis.rejected import fitted_v, listed, stray_rows
from coiltest.analysis.spline import read_spline, spline_through
from coiltest.analysis.stats import Indices, count_distinct, without
from coiltest.model.corrections import uncalibrated_a
from coiltest.model.curve import Curve
from coiltest.model.errors import InputError
from coiltest.model.judgement import Finding
from coiltest.model.quantity import Quantity
from coiltest.model.result import Drawing, MethodResult, Rejected, Spline
from coiltest.model.site import Site
from coiltest.model.sweep import Floats, Sweep
from coiltest.model.text import say

Plunger: TypeAlias = Literal["follows", "faulty", "doubtful", "no-indicator"]
_MOST_UNBALANCE_PCT = 10.0
_UNCHECKED_LAG = 1.0  # readings: how far a meter may trail where no settled reading shows it
_UNSEEN_BACKLASH = 0.75  # one pass is off by half the backlash, which one reading shows only roughly
_CLIPPED = say("cut off by the meter's range")


@dataclass(eq=False)
class Examination:
    """`estimate` is `None` where the readings are no sound resonance."""

    drawing: Drawing
    span: Span
    accuracy: Accuracy
    plunger: Plunger = "doubtful"
    estimate: Estimate | None = None
    extrapolated: bool = False
    scale_compared: bool = False
    one_way: bool = False
    backlash_a: Quantity | None = None
    spline: Spline | None = None
    methods: dict[str, MethodResult] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)

    def forget_the_network(self) -> None:
        """Readings from two states of a network describe neither."""
        self.estimate = self.spline = self.backlash_a = None
        self.extrapolated, self.methods = False, {}


def examine(
    sweep: Sweep, site: Site, leave_out: Mapping[int, str], methods: Mapping[str, MethodResult]
) -> Examination:
    """`leave_out` gives the user's reason for each row to ignore; `methods` are results from other data."""
    with np.errstate(all="ignore"):
        axis = find_axis(sweep, site)
        rows, rejected = _usable_rows(sweep, axis, leave_out)
        settings_a = axis.setting_a[rows] if len(rows) else np.zeros(1)
        found = Examination(
            Drawing(np.nan_to_num(axis.setting_a)),
            Span.of(float(settings_a.min()), float(settings_a.max()), site),
            Accuracy.stated(sweep, site),
            methods=dict(methods),
            rejected=rejected,
        )
        if len(rows) < MIN_READINGS or count_distinct(axis.coil_a[rows]) < 4:
            found.findings = [_too_little(len(rows))]
        else:
            _examine_rows(found, sweep, site, axis, rows)
    found.findings += run_findings(sweep)
    if any(finding.code in ("earth-fault", "network-switched") for finding in found.findings):
        found.forget_the_network()
    if strays := [r for r in found.rejected if not r.by_user and r.reason != _CLIPPED]:
        found.findings.append(findings_fit.outliers(strays))
    found.rejected.sort(key=lambda reading: reading.index)
    order = ("invalid", "fault", "warning", "info")
    found.findings.sort(key=lambda finding: order.index(finding.severity))
    if any(finding.severity == "fault" for finding in found.findings):
        found.plunger = "faulty"
    elif any(finding.code in ("position-dead", "drive-stopped") for finding in found.findings):
        found.plunger = "doubtful"
    return found


def _usable_rows(sweep: Sweep, axis: Axis, leave_out: Mapping[int, str]) -> tuple[Indices, list[Rejected]]:
    where = sweep.origin.file or "The sweep"
    wanted = np.ones(len(sweep), dtype=bool)
    rejected = []
    for index, reason in leave_out.items():
        if not 0 <= index < len(sweep):
            raise InputError(
                f"{where}: has no reading {index} to leave out. They count from 0 to {len(sweep) - 1}."
            )
        wanted[index] = False
        setting_a = float(np.nan_to_num(axis.setting_a[index]))
        rejected.append(Rejected(index, setting_a, float(sweep.voltage_v[index]), reason, by_user=True))
    if wanted.sum() < MIN_READINGS:
        raise InputError(
            f"{where}: too few readings ({wanted.sum()}). A curve needs at least {MIN_READINGS}, "
            "on both sides of the peak."
        )
    possible = (sweep.voltage_v > 0) & (sweep.voltage_v < LARGEST) & (np.abs(axis.coil_a) < LARGEST)
    rejected += listed(sweep, axis, np.flatnonzero(wanted & ~possible), say("not a possible reading"))
    return np.flatnonzero(wanted & possible), rejected


def _too_little(readings: int) -> Finding:
    if readings < MIN_READINGS:
        message = say("No usable signal: nearly all readings are zero or impossible.")
        advice = say("Check the meter's leads and range, and that the right columns were read.")
        return Finding("no-signal", "invalid", "measurement", message, advice)
    message = say("The setting hardly changes from one reading to the next, so there is no curve.")
    advice = say("Check the position signal, and that the right columns were read.")
    return Finding("position-dead", "invalid", "measurement", message, advice)


def _examine_rows(found: Examination, sweep: Sweep, site: Site, axis: Axis, rows: Indices) -> None:
    explanation = explain(prepare(sweep, axis.coil_a, rows, from_current=axis.from_current))
    story, fit = explanation.story, explanation.fit
    found.findings += story_findings(explanation, site)
    if any(finding.severity == "fault" for finding in found.findings):
        return
    floor_v = to_curve(fit.readings, fit.params).floor_v if fit else 0.0
    if axis.from_current and floor_v and story == "resonance":
        axis = find_axis(sweep, site, floor_v)
        found.drawing = Drawing(np.nan_to_num(axis.setting_a))
    scale_findings, scale_ratio = compare_scale(sweep, site, axis, rows, floor_v)
    if story != "shapeless" and any(finding.severity == "fault" for finding in scale_findings):
        # The current shows the plunger itself, so it settles what the voltage left open.
        found.findings = [finding for finding in found.findings if finding.code == "earth-fault"]
        story = "jammed"
    found.findings += scale_findings
    found.scale_compared = scale_ratio is not None
    if story != "resonance" or fit is None or any(f.severity == "invalid" for f in found.findings):
        return
    if fit.params["centre"] <= 0:
        found.findings.append(not_a_resonance())
        return
    if scale_ratio is not None and scale_findings:
        # The interval must reach what the ammeter says.
        doubt_pct = max(100 * abs(scale_ratio - 1), found.accuracy.scale_pct or 0.0)
        found.accuracy = replace(found.accuracy, scale_pct=doubt_pct)
    _examine_curve(found, sweep, site, axis, explanation, fit)
    if found.estimate is not None and trusts_scale(scale_ratio):
        found.plunger = "no-indicator" if axis.from_current else "follows"


def _examine_curve(
    found: Examination, sweep: Sweep, site: Site, axis: Axis, explanation: Explanation, fit: Fit
) -> None:
    readings = fit.readings
    solution = _solution(fit, found.findings)
    coil_curve = to_curve(readings, solution.params)
    curve = _on_scale(coil_curve, site)
    found.one_way = not axis.from_current and "backlash" not in readings.shapes
    play = return_shift_a(sweep, curve) / readings.x_unit_a if "backlash" not in fit.params else 0.0
    shift = max(_unseen_shift(explanation, fit), _UNSEEN_BACKLASH * play)
    estimate = estimate_network(readings, solution, site, found.accuracy, shift=shift)
    if not estimate.is_finite():
        found.findings.append(not_a_resonance())
        return
    fitted = fitted_v(fit, coil_curve, axis)
    strays = stray_rows(fit, sweep, fitted)
    clipped = readings.rows[explanation.flat[readings.point]] if explanation.flat is not None else strays[:0]
    found.rejected += listed(sweep, axis, without(strays, clipped), say("far from the curve"))
    found.rejected += listed(sweep, axis, clipped, _CLIPPED)

    setting_a = uncalibrated_a(fit.setting[fit.kept] * readings.x_unit_a, site)
    # A stray reading may have a stray setting, and a measured one is steadier as a point than as a row.
    swept_a = setting_a if axis.from_current else axis.setting_a[without(readings.rows, strays)]
    found.span = span = Span.of(float(swept_a.min()), float(swept_a.max()), site)
    found.extrapolated = not span.swept_min_a <= curve.i_res_a <= span.swept_max_a
    found.estimate, found.backlash_a = estimate, findings_fit.backlash_a(fit)
    sampled = spline_through(setting_a, readings.u[fit.kept] * readings.u_unit_v)
    found.spline = read_spline(*sampled, site) if sampled and not found.extrapolated else None
    found.drawing = Drawing(found.drawing.setting_a, curve, fitted, *(sampled or ()))
    found.methods = cross_checks(fit, site, solution.phase_kept) | found.methods
    found.findings += _curve_findings(found, estimate, sweep, site, fit, curve, setting_a)


def _curve_findings(
    found: Examination,
    estimate: Estimate,
    sweep: Sweep,
    site: Site,
    fit: Fit,
    curve: Curve,
    setting_a: Floats,
) -> list[Finding]:
    network, finished = estimate.network, is_finished(sweep)
    i_c_a = quantity(network.i_c_a)
    findings = range_findings(found.span, quantity(network.i_res_a), i_c_a, site, finished=finished)
    if not found.extrapolated:
        findings += peak_findings(
            found.span, curve, setting_a, site, width_known=estimate.width_known, finished=finished
        )
    findings += findings_fit.term_findings(fit, curve)
    if found.spline and estimate.width_known:
        findings += findings_fit.spline_findings(found.spline, fit, curve, setting_a)
    i_w_a = quantity(network.i_w_a) if estimate.width_known else None
    findings += findings_fit.method_findings(found.methods, i_c_a, i_w_a)
    findings += findings_fit.regulator_findings(site, i_c_a)
    if estimate.width_known:
        backlash_a = found.backlash_a.value if found.backlash_a else 0.0
        findings += spot_findings(sweep, curve, backlash_a, fit.params.get("drift", 0.0))
    if (unbalance_pct := quantity(network.unbalance_pct)).low > _MOST_UNBALANCE_PCT:
        findings.append(findings_fit.implausible_unbalance(unbalance_pct.value))
    return findings


def _solution(fit: Fit, findings: list[Finding]) -> Solution:
    phase_rad = fit.readings.phase_rad
    if phase_rad is None or (fit.kept & np.isfinite(phase_rad)).sum() < MIN_READINGS:
        return without_phase(fit)
    try:
        solution = with_phase(fit, phase_rad)
    except np.linalg.LinAlgError:
        solution = None
    if solution is None:
        findings.append(findings_fit.phase_ignored())
    return solution or without_phase(fit)


def _unseen_shift(explanation: Explanation, fit: Fit) -> float:
    """Doubt about the centre from a meter's unchecked lag, or from a break too small to spoil the run."""
    shift = 0.0
    if "lag" in fit.readings.shapes and "lag" not in fit.params:
        near = fit.model.u > 0.5 * fit.model.u.max()
        shift = _UNCHECKED_LAG * abs(float(fit.readings.shapes["lag"][near].mean()))
    if rival := explanation.rival:
        shift = max(shift, abs(rival.fit.params["centre"] - fit.params["centre"]))
    return shift


def _on_scale(curve: Curve, site: Site) -> Curve:
    centre_a, width_a = curve.i_res_a, curve.half_width_a
    if not site.scale_calibration:
        return curve
    middle_a, lower_a, upper_a = uncalibrated_a(
        [centre_a, centre_a - width_a, centre_a + width_a], site
    ).tolist()
    return replace(curve, i_res_a=middle_a, half_width_a=(upper_a - lower_a) / 2)
