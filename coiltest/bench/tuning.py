"""Driving the coil to its operating point, and confirming that it is there."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from coiltest.bench.estimate import Estimate
from coiltest.bench.exposure import Network
from coiltest.bench.live import LiveCoil
from coiltest.bench.log import Reading
from coiltest.bench.search import Search
from coiltest.model.curve import Curve
from coiltest.model.errors import RunStopped
from coiltest.model.text import Text, say

Status: TypeAlias = Literal["tuned", "out-of-range", "unconfirmed", "no-resonance"]

# Shares of the resonance's setting.
SURE = 0.003  # the search may end
USABLE = 0.01  # the least certainty on which the coil is called tuned
NEAR = 0.0025
CONFIRMED = 0.007

RUN_UPS = (0.015, 0.05)  # of the range: for the usual backlash, and for a second try
VOLTAGE_SLACK = 0.02


@dataclass(frozen=True, slots=True)
class Tuning:
    """`last` is the reading at which the coil was left."""

    status: Status
    reason: Text
    last: Reading
    known: Estimate | None = None
    target_a: float | None = None


def tune_coil(live: LiveCoil, found: Reading) -> Tuning:
    site = live.site

    def goal_a(curve: Curve) -> float:
        return Network.measured(site, curve).setting_a(site.target_detuning_pct)

    located = Search(live, lambda: live.record(live.stage), SURE, goal_a).run()
    known, (low_a, high_a) = located.known, live.range_a
    if located.blocked and not (
        known
        and known.doubt_a <= USABLE * known.peak_a
        and located.sign * (live.motion.position_a - goal_a(known.curve)) >= 0
    ):
        raise RunStopped(
            "The voltage rises towards a peak at which the earth-fault relay would pick up, and the coil "
            "cannot be tuned from this side of it. Switch in a damping resistor, choose a larger detuning "
            "or, with the control room's consent, use --high-peak cross.",
            "pickup",
        )
    usable = known is not None and known.doubt_a <= USABLE * known.peak_a
    if located.rose_to_end and not usable and located.sign * site.target_detuning_pct >= 0:
        reason = say("The voltage rises up to the end of the range, so the resonance lies beyond it.")
        return Tuning("out-of-range", reason, live.log.readings[-1])
    if known is None or not known.is_credible_from(live.motion.position_a):
        return _give_up(live, found, "no-resonance", say("The voltage shows no resonance to tune to."))
    target_a = goal_a(known.curve)
    if max(low_a - target_a, target_a - high_a) > max(known.doubt_a, NEAR * known.peak_a):
        live.place(min(max(target_a, low_a), high_a), say("Going to the nearest setting"))
        reason = say(
            "The target lies at about {target_a:.0f} A, outside the coil's range. The coil is left at the "
            "nearest end.",
            target_a=target_a,
        )
        return Tuning("out-of-range", reason, live.record(live.stage), known, target_a)
    if not usable:
        reason = say("The readings do not place the resonance well enough to tune by. Run a sweep.")
        return _give_up(live, found, "no-resonance", reason)
    for attempt, run_up in enumerate(RUN_UPS):
        _approach(live, target_a, located.sign, run_up * live.span_a, NEAR * known.peak_a, again=attempt > 0)
        last = live.record(say("Confirming"))
        off_a, reason = abs(last.setting_a - target_a), say("A last reading confirms the setting.")
        if off_a > USABLE * known.peak_a:
            reason = say("{reason} The drive's shortest pulse allows no nearer one.", reason=reason)
        if _on_curve(last, known) and off_a <= max(USABLE * known.peak_a, 0.7 * live.motion.resolution_a):
            return Tuning("tuned", reason, last, known, target_a)
    reason = say(
        "The last reading does not confirm the setting: {voltage_v:.3g} V at {setting_a:.1f} A, where "
        "{expected_v:.3g} V at {target_a:.1f} A was expected. Run a sweep.",
        voltage_v=last.voltage_v or 0.0,
        setting_a=last.setting_a,
        expected_v=float(known.curve.voltage_v(target_a)),
        target_a=target_a,
    )
    return _give_up(live, found, "unconfirmed", reason)


def _approach(
    live: LiveCoil, target_a: float, sign: int, run_up_a: float, near_a: float, *, again: bool
) -> None:
    """Arrive in the direction in which the curve was measured, so that the backlash is the same."""
    stage, motion = say("Going to the operating point"), live.motion
    if again or sign * (motion.position_a - target_a) > max(near_a, 0.6 * motion.resolution_a):
        back_a = target_a - sign * max(run_up_a, 3 * motion.resolution_a)
        live.go(min(max(back_a, live.range_a[0]), live.range_a[1]), stage)
    if sign * (target_a - motion.position_a) > 0:
        live.go(target_a, stage)


def _on_curve(last: Reading, known: Estimate) -> bool:
    """Whether the voltage puts the core where the indicator does."""
    slack_a = CONFIRMED * known.peak_a
    expected_v = known.curve.voltage_v(last.setting_a + np.linspace(-slack_a, slack_a, 9))
    low_v, high_v = (1 - VOLTAGE_SLACK) * expected_v.min(), (1 + VOLTAGE_SLACK) * expected_v.max()
    return bool(low_v <= (last.voltage_v or 0.0) <= high_v)


def _give_up(live: LiveCoil, found: Reading, status: Status, reason: Text) -> Tuning:
    back = live.settle_on(found.setting_a, say("Returning the coil"))
    return Tuning(status, say("{reason} The coil was taken back.", reason=reason), back)
