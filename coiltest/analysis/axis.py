"""The curve's x axis: the indicator's setting, or the setting that a measured current implies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coiltest.analysis.shape import purity
from coiltest.analysis.stats import Indices, despiked, median, runs
from coiltest.model.corrections import calibrated_a, uncalibrated_a
from coiltest.model.judgement import Finding
from coiltest.model.site import Site
from coiltest.model.sweep import Floats, Sweep
from coiltest.model.text import say

LARGEST = 1e15  # no meter reads this; it marks an overload, and its square would swamp the fit
_SCALE_WARNS, _SCALE_UNTRUSTED = 0.05, 0.10
_DEAD_TRAVEL = 0.15  # of the measured range, covered while the indicator stands


@dataclass(frozen=True, eq=False)
class Axis:
    """`coil_a` is the coil's current at the phase voltage; `setting_a` is the same on the scale.

    One per row.
    """

    coil_a: Floats
    setting_a: Floats
    from_current: bool
    position_dead: bool = False


def find_axis(sweep: Sweep, site: Site, floor_v: float = 0.0) -> Axis:
    """`floor_v` is what the voltmeter adds to the voltage that drives the current."""
    measured_a = _measured_a(sweep, site) / purity(sweep.voltage_v, floor_v**2)
    if sweep.setting_a is not None and not _is_dead(sweep.setting_a, measured_a):
        return Axis(calibrated_a(sweep.setting_a, site), sweep.setting_a, from_current=False)
    return Axis(measured_a, uncalibrated_a(measured_a, site), True, position_dead=sweep.setting_a is not None)


def compare_scale(
    sweep: Sweep, site: Site, axis: Axis, rows: Indices, floor_v: float
) -> tuple[list[Finding], float | None]:
    """Set the measured current against the scale.

    Also gives their ratio near the peak, where it is surest.
    """
    if axis.from_current:
        return [_position_dead()] if axis.position_dead else [], None
    measured_a, shown_a, voltage_v = (
        c[rows] for c in (_measured_a(sweep, site), axis.coil_a, sweep.voltage_v)
    )
    measured_a = measured_a / purity(voltage_v, floor_v**2)
    known = np.isfinite(measured_a) & (shown_a > measured_a / LARGEST) & (voltage_v > 1.5 * floor_v)
    if known.sum() < 3:
        return [], None
    measured_a, shown_a, voltage_v = measured_a[known], shown_a[known], voltage_v[known]
    ratio = measured_a / shown_a
    at_peak = median(ratio[voltage_v >= min(0.5 * despiked(voltage_v).max(), np.sort(voltage_v)[-3])])
    if slip := _slip(shown_a, measured_a):
        return [slip], at_peak
    if abs(at_peak - 1) <= _SCALE_WARNS:
        return [], at_peak
    error_pct = 100 * (at_peak - 1)
    findings = [
        Finding(
            "scale-error",
            "warning",
            "condition",
            say(
                "The measured coil current differs from the scale by {error_pct:+.1f} %.", error_pct=error_pct
            ),
            say(
                "Check the clamp's ratio and winding_v, then calibrate the scale in a lab test. "
                "Iron reads differently at this low voltage."
            ),
            {"error_pct": error_pct},
        )
    ]
    if _SCALE_UNTRUSTED < at_peak - 1 < 1.5:
        findings.append(
            Finding(
                "shorted-turns-suspected",
                "warning",
                "condition",
                say("The coil draws much more current than its scale says, as it would with shorted turns."),
                say(
                    "Readings at low voltage cannot condemn a winding. "
                    "Measure its resistance, ratio and losses, and have the oil analysed."
                ),
                {"error_pct": error_pct},
            )
        )
    return findings, at_peak


def trusts_scale(ratio: float | None) -> bool:
    return ratio is None or abs(ratio - 1) <= _SCALE_UNTRUSTED


def _measured_a(sweep: Sweep, site: Site) -> Floats:
    if sweep.current_a is None:
        return np.full(len(sweep), np.nan)
    measured_a = sweep.current_a * site.winding_v / sweep.voltage_v
    return np.where((measured_a > 0) & (measured_a < LARGEST), measured_a, np.nan)


def _is_dead(setting_a: Floats, measured_a: Floats) -> bool:
    """The indicator stands still over a stretch in which the measured setting goes a long way."""
    known = np.isfinite(measured_a)
    if known.sum() < 5:
        return False
    block = max(1, int(known.sum()) // 200)
    shown_a, smooth_a = (despiked(c[known][::block]) for c in (setting_a, measured_a))
    travel_a = float(np.ptp(smooth_a))
    if travel_a < 0.2 * median(smooth_a):
        return False
    if np.ptp(shown_a) < 0.05 * median(np.abs(shown_a)):
        return True
    still = np.abs(np.diff(shown_a)) <= 0.1 * np.ptp(shown_a) / len(shown_a)
    return any(
        stop - start >= 4 and abs(smooth_a[stop] - smooth_a[start]) > _DEAD_TRAVEL * travel_a
        for start, stop in runs(still)
    )


def _slip(shown_a: Floats, measured_a: Floats) -> Finding | None:
    """A slip leaves the two in agreement where it began; a wrong scale or a meter's floor does not."""
    order = np.argsort(shown_a)
    edge = max(3, len(order) // 8)
    (shown_low, shown_high), (low, high) = (
        (median(c[order[:edge]]), median(c[order[-edge:]])) for c in (shown_a, measured_a)
    )
    if shown_high - shown_low < 0.2 * shown_high:
        return None
    followed = (high - low) / (shown_high - shown_low)
    if followed > 0.7 or min(abs(low / shown_low - 1), abs(high / shown_high - 1)) > 0.25:
        return None
    return Finding(
        "plunger-jammed" if followed < 0.2 else "plunger-slipping",
        "fault",
        "condition",
        say(
            "The measured current shows that the plunger made only {share_pct:.0f} % of "
            "the indicated travel.",
            share_pct=max(100 * followed, 0.0),
        ),
        say("Inspect the spindle, the coupling and the gearbox before the coil goes back into service."),
        {"followed_pct": 100 * followed},
    )


def _position_dead() -> Finding:
    return Finding(
        "position-dead",
        "warning",
        "measurement",
        say("The position signal stood still while the coil moved. The measured current stands in for it."),
        say("Check the position transmitter and its wiring: the regulator needs them too."),
    )
