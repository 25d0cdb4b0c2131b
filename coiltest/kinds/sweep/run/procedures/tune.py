"""Tuning a live coil: find the resonance, go to the target detuning, confirm."""

from __future__ import annotations

import tempfile
import threading
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coiltest.bench.operator import Operator
from coiltest.bench.protocols import Clock
from coiltest.bench.run.reading_log import Reading, ReadingLog
from coiltest.bench.run.stop_request import stop_request
from coiltest.bench.run.thread import attended
from coiltest.kinds.sweep.run import briefing
from coiltest.kinds.sweep.run.ending import is_back, leave_here, remind
from coiltest.kinds.sweep.run.fault_risk import NetworkSoFar, coil_range_a
from coiltest.kinds.sweep.run.live_coil import LiveCoil
from coiltest.kinds.sweep.run.modes.tuning import Status, Tuning, tune_coil
from coiltest.kinds.sweep.run.procedures.live_run import (
    Ending,
    alarm_kept,
    analyze_record,
    guarded,
    position_range_a,
    recorded,
    stop_dict,
)
from coiltest.kinds.sweep.run.record import Sheet, left_detuned, new_sheet
from coiltest.kinds.sweep.run.sweep_state import SweepState
from coiltest.model.errors import InputError, RunStopped
from coiltest.model.judgement import Finding
from coiltest.model.quantity import Quantity
from coiltest.model.result import OperatingPoint, Result
from coiltest.model.site import Site
from coiltest.model.text import Text, say

FIGURES = ("i_res_a", "i_c_a", "i_w_a")
USUAL_REACH = 0.15  # of the setting as found
USUAL_READINGS, MOST_READINGS = 20, 80


@dataclass(frozen=True, kw_only=True)
class TuneOutcome:
    """`status` is `None` after a `stop`. `result` is the analysis of the record, and gives every figure.

    `point` and the values from `detuning_pct` on hold where the coil stands. `displacement_pct` is as read.
    """

    status: Status | None
    reason: str
    stop: RunStopped | None
    record: Path | None
    simulated: bool
    found_a: float
    position_a: float | None
    travel_a: float
    readings: tuple[tuple[float, float], ...]
    target_detuning_pct: float
    target_a: float | None = None
    i_c_a: Quantity | None = None
    detuning_pct: float | None = None
    residual_a: float | None = None
    displacement_pct: float | None = None
    position_range_a: tuple[float, float] | None = None
    result: Result | None = None
    point: OperatingPoint | None = None

    @property
    def findings(self) -> tuple[Finding, ...]:
        found = self.result.findings if self.result else ()
        return tuple(one for one in found if one.severity != "info" and not one.has("asks-for-travel"))

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        plain = (
            "reason", "simulated", "found_a", "position_a", "travel_a", "target_detuning_pct", "target_a",
            "detuning_pct", "residual_a", "displacement_pct", "position_range_a",
        )  # fmt: skip
        return {
            "file": self.record and str(self.record),
            "kind": "tune",
            "status": self.status or "stopped",
            **{name: getattr(self, name) for name in plain},
            **{name: (q := getattr(self.result, name, None)) and q.to_dict() for name in FIGURES},
            "intervals": dict(self.point.intervals) if self.point else {},
            "findings": [finding.to_dict() for finding in self.findings],
            "readings": [{"setting_a": x, "voltage_v": u} for x, u in self.readings],
            "stopped": stop_dict(self.stop),
        }


@attended
def run_tuning(
    bench: Path | str,
    site: Site,
    out: Path | str | None = None,
    *,
    operator: Operator,
    cross_high_peak: bool = False,
    stop: threading.Event | None = None,
    clock: Clock | None = None,
) -> TuneOutcome:
    """Drive the coil to the site's `target_detuning_pct`, with the readings in the record `out` if given.

    A peak above the relay's pick-up is located from its near flank, unless it may be crossed.
    Setting `stop` ends the run. A stop before the coil is moved is raised; a later one is returned.
    """
    NetworkSoFar.typical(site, coil_range_a(site)[1]).residual_a(1.0)  # refuses an incomplete site
    with stop_request(stop) as stop:
        if out:
            return _tune(bench, new_sheet(Path(out), site), operator, cross_high_peak, stop, clock)
        # The figures come from a record, even if nobody wants to keep it.
        with tempfile.TemporaryDirectory(prefix="coiltest-", ignore_cleanup_errors=True) as folder:
            sheet = new_sheet(Path(folder) / "tuning.csv", site)
            return replace(_tune(bench, sheet, operator, cross_high_peak, stop, clock), record=None)


def _tune(
    bench: Path | str,
    sheet: Sheet,
    operator: Operator,
    cross_high_peak: bool,
    stop: threading.Event,
    clock: Clock | None,
) -> TuneOutcome:
    site = sheet.site
    ending, tuning, state = Ending(), None, SweepState(mode="steps")
    with (
        alarm_kept(operator, state),
        guarded(bench, site, operator, stop, clock, ending) as live,
        ExitStack() as files,
    ):
        left_detuned(sheet, state, live.bench)
        state.meet_at((here := live.measure()).setting_a)
        facts = _facts(live, state, here)
        confirmed = briefing.confirmation(operator, live.bench, site, facts, state)
        found = live.look_afresh()
        live.meet_high_peak("cross" if cross_high_peak else "flank")
        header = [("mode", "tune"), ("window", "true"), *[("high_peak", "cross")] * cross_high_peak]
        writer = files.enter_context(sheet.writing(live.bench, confirmed, header))
        live.log = ReadingLog(writer, operator, live.bench.clock)
        with recorded(live, state, found, ending):
            live.allow(2 * (live.bench.travel_s or 0.0) + MOST_READINGS * live.stop_s)
            tuning = tune_coil(live, replace(found, setting_a=state.service_a or found.setting_a))
            in_service = tuning.status in ("tuned", "out-of-range") or is_back(live, state, tuning.last)
            ending.standing = leave_here(live, state, in_service=in_service)
            remind(operator)
    tuning = None if ending.stop else tuning
    return TuneOutcome(
        status=tuning.status if tuning else None,
        reason=str(tuning.reason if tuning else ending.stop),
        stop=ending.stop,
        record=sheet.whole_path(),
        simulated=live.bench.simulated,
        found_a=found.setting_a,
        position_a=ending.standing.left_a,
        position_range_a=position_range_a(ending.standing),
        travel_a=live.motion.travelled_a,
        readings=tuple((r.setting_a, r.voltage_v) for r in live.log.readings if r.voltage_v is not None),
        target_detuning_pct=site.target_detuning_pct,
        **(_figures(sheet, tuning, ending.standing.left_a) if tuning and tuning.known else {}),
    )


def _facts(live: LiveCoil, state: SweepState, here: Reading) -> list[Text]:
    (low_a, high_a), site = live.range_a, live.site
    tuned_a = state.service_a or here.setting_a
    span_a = (
        max(low_a, (1 - USUAL_REACH) * min(here.setting_a, tuned_a)),
        min(high_a, (1 + USUAL_REACH) * max(here.setting_a, tuned_a)),
    )
    duration_s = USUAL_READINGS * live.stop_s + 0.25 * (live.bench.travel_s or 0.0)
    return [
        *briefing.arrival(state, here),
        say(
            "Tuning to {detuning_pct:+.1f} % usually stays within {low_a:.0f} to {high_a:.0f} A and takes "
            "about {minutes} min. It goes further if the resonance does.",
            detuning_pct=site.target_detuning_pct,
            low_a=span_a[0],
            high_a=span_a[1],
            minutes=int(duration_s // 60) + 1,
        ),
        *briefing.fault_current(site, span_a, NetworkSoFar.assumed(site, tuned_a), None),
    ]


def _figures(sheet: Sheet, tuning: Tuning, position_a: float | None) -> dict[str, Any]:
    from coiltest.kinds.common.network.operating import operating_point

    try:
        result = analyze_record(sheet.whole_path())
    except InputError:  # the operator must be told how the run ended all the same
        result = None
    point = operating_point(result, setting_a=position_a) if result and position_a else None
    return {
        "target_a": tuning.target_a,
        "result": result,
        "point": point,
        "i_c_a": result and result.i_c_a,
        "detuning_pct": point and point.detuning_pct,
        "residual_a": point and point.residual_a,
        "displacement_pct": tuning.last.voltage_v and 100 * tuning.last.voltage_v / sheet.site.winding_v,
    }
