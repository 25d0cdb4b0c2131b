"""Judging a coil by an injection or a staged fault, with the checks of a sweep."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from coiltest.analysis.estimate import Network
from coiltest.analysis.findings_range import Span
from coiltest.model.methods import MeasuredNetwork
from coiltest.model.quantity import LIMIT_TO_U95, Quantity
from coiltest.model.sweep import Floats
from coiltest.model.text import Text, say
from coiltest.verdict.caveats import site_assumptions, unswept_travel
from coiltest.verdict.limits import Limits, decide
from coiltest.verdict.network import Judgement, judge, open_titles

_NEED_UNBALANCE = ("displacement", "peak-displacement", "relay-pickup", "fault-detection")
_SOURCES, _SCALE = 8, 7  # the sources of error in a `Network`, and the scale's place among them


def judge_measured(found: MeasuredNetwork, limits: Limits) -> Judgement:
    """What the readings do not give is unknown, so most such measurements end inconclusive."""
    judgement = judge(
        _network(found) if found.quantities else None,
        found.readings.site,
        _span(found),
        limits,
        plunger="follows" if found.follows else "doubtful",
        findings=found.findings,
        width_known="i_w_a" in found.quantities,
    )
    if not found.quantities:
        return judgement
    if not {"i_w_a", "unbalance_pct"} <= found.quantities.keys():
        unknown = (*_NEED_UNBALANCE, *(() if "i_w_a" in found.quantities else ("residual-current",)))
        checks = tuple(
            replace(check, outcome="unknown", value=None, u95=None) if check.name in unknown else check
            for check in judgement.checks
        )
        judgement = replace(
            judgement, verdict=decide(checks, judgement.findings), checks=checks, recommended=None
        )
    if judgement.verdict == "good":
        reason = say(
            "{reason} Not tested: {parts}.", reason=judgement.reason, parts=measured_not_tested(found)
        )
        return replace(judgement, reason=reason)
    open_checks = open_titles(judgement.checks)
    if judgement.verdict == "inconclusive" and open_checks:
        reason = say(
            "The network was measured, but these checks of the coil stay open: {titles}.", titles=open_checks
        )
        return replace(judgement, reason=reason)
    return judgement


def measured_assumptions(found: MeasuredNetwork) -> tuple[Text, ...]:
    readings, site = found.readings, found.readings.site
    if not found.quantities:
        return ()
    assumed = list(found.assumed)
    if readings.voltage_v is not None and not site.states("winding_v"):
        assumed.append(say("The measuring winding gives 100 V in a bolted fault (winding_v)."))
    phasors = readings.current_deg is not None  # a V curve's gain takes up the meters' errors
    matters = {
        "voltage_accuracy_pct": phasors,
        "current_accuracy_pct": phasors,
        "phase_accuracy_deg": phasors,
        "ratio_accuracy_pct": phasors,
        "scale_accuracy_pct": readings.setting_a is not None,
    }
    if keys := tuple(key for key in matters if matters[key] and not site.states(key)):
        assumed.append(say("The intervals leave out the accuracies that were not stated: {keys}.", keys=keys))
    return (*assumed, *site_assumptions(site))


def measured_not_tested(found: MeasuredNetwork) -> tuple[Text, ...]:
    moved = unswept_travel(_span(found)) if found.follows else [say("the plunger's travel")]
    return (*moved, say("the winding and its insulation at rated voltage"))


def _span(found: MeasuredNetwork) -> Span:
    setting_a = found.readings.setting_a
    low_a, high_a = (0, 0) if setting_a is None else (setting_a.min(), setting_a.max())
    return Span.of(float(low_a), float(high_a), found.readings.site)


def _network(found: MeasuredNetwork) -> Network:
    """Each quantity's own error as one source, and the scale's as another that moves them together."""

    def variants(value: float, source: int, own: float, by_scale: float = 0.0) -> Floats:
        shifts = np.zeros(_SOURCES)
        shifts[source], shifts[_SCALE] = own, by_scale
        return np.concatenate([[value], value + shifts, value - shifts])

    def measured(name: str, source: int) -> Floats:
        known = found.quantities.get(name, Quantity(0, 0))
        by_scale = (found.budget[name]["scale"] or 0.0) if name == "i_c_a" else 0.0
        return variants(known.value, source, math.sqrt(max(known.u95**2 - by_scale**2, 0)), by_scale)

    gain = variants(1, 0, 0, LIMIT_TO_U95 * (found.readings.site.scale_accuracy_pct or 0) / 100)
    return Network(
        measured("i_res_a", 0), measured("i_c_a", 0), measured("i_w_a", 1), measured("unbalance_pct", 2), gain
    )
