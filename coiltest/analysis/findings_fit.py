"""Findings about a sound curve: the troubles that the fit allowed for, and who disagrees with it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from coiltest.analysis.explain import misfit
from coiltest.analysis.fit import Fit
from coiltest.analysis.stats import Z95, local_sigma, student_t
from coiltest.model.curve import Curve
from coiltest.model.judgement import Finding
from coiltest.model.quantity import Quantity
from coiltest.model.result import MethodResult, Rejected, Spline
from coiltest.model.site import Site
from coiltest.model.sweep import Floats
from coiltest.model.text import say

_NOTABLE_MISFIT = 0.005
_METHODS_I_C, _METHODS_I_W = 0.01, 0.10  # what two sound methods may differ by, beyond their intervals
_REGULATOR = 0.05
_MOST_JITTER = 0.015  # of I_res
_MOST_BACKLASH = 0.06  # of I_res; beyond it no setting can be trusted to give its detuning


def backlash_a(fit: Fit) -> Quantity | None:
    """How far the indicator moves on a reversal before the plunger does."""
    if "backlash" not in fit.params:
        return None
    unit_a = 2 * fit.readings.x_unit_a
    return Quantity(
        abs(fit.params["backlash"]) * unit_a, student_t(Z95, fit.dof) * fit.sigma("backlash") * unit_a
    )


def term_findings(fit: Fit, curve: Curve) -> list[Finding]:
    findings = []
    if "floor" in fit.params:
        findings.append(
            Finding(
                "harmonics",
                "warning",
                "measurement",
                say(
                    "The meter also reads {floor_v:.3g} V that does not resonate: harmonics or interference. "
                    "The fit allows for it.",
                    floor_v=curve.floor_v,
                ),
                say("A meter that reads the mains frequency alone gives cleaner flanks."),
                {"floor_v": curve.floor_v},
            )
        )
    if "drift" in fit.params:
        findings.append(drift(100 * fit.params["drift"]))
    play = backlash_a(fit)
    if play and play.value > _MOST_BACKLASH * max(curve.i_res_a, 0.6 * fit.readings.x_unit_a):
        findings.append(
            Finding(
                "network-switched",
                "invalid",
                "measurement",
                say(
                    "The up and down passes are {apart_a:.1f} A apart. "
                    "Either the network changed between them, or the drive has far too much play.",
                    apart_a=play.value,
                ),
                say("Ask the control room to hold all switching, then repeat the sweep."),
                {"apart_a": play.value},
            )
        )
    if play:
        findings.append(
            Finding(
                "backlash",
                "warning",
                "condition",
                say(
                    "Backlash: the up and down passes are {backlash_a:.2f} A apart. "
                    "The result lies between them.",
                    backlash_a=play.value,
                ),
                say("Approach a setting from one side, and have the gearing checked if the backlash grows."),
                {"backlash_a": play.value, "u95_a": play.u95},
            )
        )
    jitter_a = math.sqrt(float(np.mean(fit.noise.x_variance))) * fit.readings.x_unit_a
    can_tell = fit.dof >= 20 and not fit.readings.from_current
    if can_tell and jitter_a > max(_MOST_JITTER * curve.i_res_a, 0.35 * curve.half_width_a):
        findings.append(
            Finding(
                "settings-scatter",
                "invalid",
                "measurement",
                say(
                    "The readings scatter as if each setting were off by about {jitter_a:.1f} A.",
                    jitter_a=jitter_a,
                ),
                say("Check that the file holds one sweep of one network, and check the position signal."),
                {"jitter_a": jitter_a},
            )
        )
    if (misfit_pct := 100 * misfit(fit)) > 100 * _NOTABLE_MISFIT:
        findings.append(
            Finding(
                "misfit",
                "warning",
                "measurement",
                say(
                    "The readings wander about {misfit_pct:.1f} % around the curve. "
                    "The intervals allow for it.",
                    misfit_pct=misfit_pct,
                ),
                say(
                    "A changing load or an uneven scale does this. "
                    "For a sharper result, repeat at a quiet hour."
                ),
                {"misfit_pct": misfit_pct},
            )
        )
    return findings


def drift(change_pct: float) -> Finding:
    return Finding(
        "drift",
        "warning",
        "network",
        say("The unbalance changed by about {change_pct:.0f} % during the run.", change_pct=abs(change_pct)),
        say("U_res and k hold for the moment of the peak. For steadier values, repeat at a quiet hour."),
        {"change_pct": change_pct},
    )


def outliers(rejected: Sequence[Rejected]) -> Finding:
    return Finding(
        "outliers",
        "warning",
        "measurement",
        say("Readings that lie far from the curve and were left out: {count}.", count=len(rejected)),
        say("Check them against your notes, and check the meter's leads."),
        {"count": len(rejected), "settings_a": [r.setting_a for r in rejected[:20]]},
    )


def phase_ignored() -> Finding:
    return Finding(
        "phase-ignored",
        "warning",
        "measurement",
        say("The recorded phase does not follow the resonance, and was not used."),
        say("Check that the angle is in degrees and that its reference voltage is steady."),
    )


def spline_findings(spline: Spline, fit: Fit, curve: Curve, setting_a: Floats) -> list[Finding]:
    """The spline follows each reading, so it may miss by what spacing, noise and the extra terms explain."""
    width_a = curve.half_width_a
    marks_a = [
        curve.i_res_a,
        spline.i_res_a,
        spline.i_p1_a or spline.i_res_a,
        spline.i_p2_a or spline.i_res_a,
    ]
    ordered_a = np.sort(setting_a)
    first, last = np.searchsorted(ordered_a, [min(marks_a), max(marks_a)]).tolist()
    gap_a = float(np.diff(ordered_a[max(first - 2, 0) : last + 2]).max(initial=0.0))
    # What the readings have in common is no noise: that is the disagreement to be found.
    top = fit.kept & (fit.model.u > 0.5 * fit.model.u.max())
    noise = math.sqrt(float(fit.noise.variance[top].max(initial=0.0)))
    if fit.correlation > 1 and top.sum() >= 10:
        noise = local_sigma(fit.residual[top])
    play = backlash_a(fit)
    spacing_a = gap_a * (0.5 if gap_a < 2 * width_a else 1.0) + 0.05 * width_a + (play.value if play else 0.0)
    # The top is flat, so noise moves it much further than it moves a crossing.
    pairs = [(abs(spline.i_res_a - curve.i_res_a), spacing_a + width_a * math.sqrt(10 * noise))]
    if spline.i_p1_a is not None and spline.i_p2_a is not None and curve.floor_v < 0.2 * curve.u_res_v:
        pairs.append((abs((spline.i_p1_a - spline.i_p2_a) / 2 - width_a), spacing_a + 8 * noise * width_a))
    apart_a, allowed_a = max(pairs, key=lambda pair: pair[0] - pair[1])
    if apart_a <= allowed_a:
        return []
    return [
        Finding(
            "spline-disagrees",
            "warning",
            "measurement",
            say(
                "Spline and fit are {apart_a:.2f} A apart, more than the spacing of the readings explains.",
                apart_a=apart_a,
            ),
            say("Look at the plot near the peak, and measure there again. The result comes from the fit."),
            {"apart_a": apart_a, "allowed_a": allowed_a},
        )
    ]


def method_findings(
    methods: Mapping[str, MethodResult], i_c_a: Quantity, i_w_a: Quantity | None
) -> list[Finding]:
    def differs(found: float | None, found_u95: float | None, ours: Quantity | None, share: float) -> bool:
        if found is None or ours is None:
            return False
        return abs(found - ours.value) > share * ours.value + 3 * ours.u95 + (found_u95 or 0.0)

    return [
        Finding(
            "methods-disagree",
            "warning",
            "measurement",
            say(
                "The method '{method}' disagrees with the result: it gives I_C = "
                "{i_c_a:.1f} A and I_w = {i_w_a:.2f} A.",
                method=name,
                i_c_a=found.i_c_a,
                i_w_a=found.i_w_a,
            )
            if found.i_w_a is not None
            else say(
                "The method '{method}' disagrees with the result: it gives I_C = {i_c_a:.1f} A.",
                method=name,
                i_c_a=found.i_c_a,
            ),
            say("Check that both saw the same switching state, and check the coil's scale and the ratios."),
            {"method": name, "i_c_a": found.i_c_a, "i_w_a": found.i_w_a},
        )
        for name, found in methods.items()
        if differs(found.i_c_a, found.i_c_u95_a, i_c_a, _METHODS_I_C)
        # A few readings at the top say little about the width.
        or (name != "maximum" and differs(found.i_w_a, found.i_w_u95_a, i_w_a, _METHODS_I_W))
    ]


def regulator_findings(site: Site, i_c_a: Quantity) -> list[Finding]:
    if site.regulator_i_c_a is None:
        return []
    error_pct = 100 * (site.regulator_i_c_a / i_c_a.value - 1)
    message = say(
        "The regulator shows I_C = {shown_a:.1f} A, {error_pct:+.1f} % from this result.",
        shown_a=site.regulator_i_c_a,
        error_pct=error_pct,
    )
    evidence = {"regulator_i_c_a": site.regulator_i_c_a, "error_pct": error_pct}
    if abs(site.regulator_i_c_a - i_c_a.value) <= _REGULATOR * i_c_a.value + i_c_a.u95:
        return [Finding("regulator-agrees", "info", "measurement", message, say("Nothing to do."), evidence)]
    advice = say("Check the regulator's calibration, and whether it counts the fixed coils.")
    return [Finding("regulator-disagrees", "warning", "measurement", message, advice, evidence)]


def implausible_unbalance(unbalance_pct: float) -> Finding:
    return Finding(
        "unbalance-too-high",
        "invalid",
        "network",
        say(
            "An unbalance of {unbalance_pct:.1f} % is too high for a healthy network.",
            unbalance_pct=unbalance_pct,
        ),
        say(
            "Check the voltage's unit and winding_v. "
            "If they are right, look for an earth fault or a broken conductor."
        ),
        {"unbalance_pct": unbalance_pct},
    )
