"""A sweep of a live coil, from the briefing to the verdict."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from coiltest.bench.operator import Operator
from coiltest.bench.protocols import Bench, Clock
from coiltest.bench.run.clock import RealClock
from coiltest.bench.run.reading_log import ReadingLog
from coiltest.bench.run.stop_request import stop_request
from coiltest.bench.run.thread import attended
from coiltest.kinds.common.network.judge import sweep_limits
from coiltest.kinds.sweep.run.briefing import confirmation
from coiltest.kinds.sweep.run.by_hand.entry import ReadingEntry
from coiltest.kinds.sweep.run.by_hand.procedure import ManualSweep
from coiltest.kinds.sweep.run.by_motor import DrivenSweep
from coiltest.kinds.sweep.run.ending import note_stop
from coiltest.kinds.sweep.run.fault_risk import NetworkSoFar, coil_range_a
from coiltest.kinds.sweep.run.live_coil import LiveCoil
from coiltest.kinds.sweep.run.options import SweepOptions
from coiltest.kinds.sweep.run.procedures.live_run import (
    Ending,
    alarm_kept,
    analyze_record,
    guarded,
    position_range_a,
    recorded,
    stop_dict,
)
from coiltest.kinds.sweep.run.record import Sheet, left_detuned, new_sheet, new_state, option_lines, resumed
from coiltest.kinds.sweep.run.sweep_state import SweepState
from coiltest.model.errors import InputError, RunStopped
from coiltest.model.limits import Limits
from coiltest.model.result import Result
from coiltest.model.site import Site
from coiltest.resonance.fit import MIN_READINGS

RESIDUAL_CHECK = "residual-current"
BY_HAND_ROLES = ("voltage", "current", "phase", "position")


@dataclass(frozen=True)
class SweepOutcome:
    """`stop` says why a run ended early. `position_a` is where the coil stands, if that is known.

    If its position signal has failed, it stands within `position_range_a`. `detuned` is also true if nobody
    knows, and the coil then belongs at `service_a`.
    """

    record: Path
    stop: RunStopped | None
    position_a: float | None
    limits: Limits
    position_range_a: tuple[float, float] | None = None
    service_a: float | None = None
    detuned: bool = False

    @cached_property
    def result(self) -> Result | None:
        """The analysis of the record; `None` if it has too few readings."""
        return analyze_record(self.record, self.limits)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        values = self.result.to_dict() if self.result else unmeasured(self.record)
        return values | self.ending_dict()

    def ending_dict(self) -> dict[str, Any]:
        """The JSON keys for where the coil stands, and for the stop."""
        plain = ("position_a", "position_range_a", "service_a", "detuned")
        return {name: getattr(self, name) for name in plain} | {"stopped": stop_dict(self.stop)}

    @classmethod
    def of(cls, sheet: Sheet, ending: Ending, limits: Limits) -> SweepOutcome:
        coil = ending.standing
        where = position_range_a(coil), coil.service_a, coil.is_detuned
        return cls(sheet.whole_path(), ending.stop, coil.left_a, limits, *where)


def unmeasured(record: Path) -> dict[str, Any]:
    reason = f"There are fewer than {MIN_READINGS} readings."
    return {"file": str(record), "kind": "sweep", "verdict": "inconclusive", "reason": reason}


@attended
def run_sweep(
    bench: Path | str | None,
    site: Site | None,
    out: Path | str,
    *,
    operator: Operator,
    options: SweepOptions | None = None,
    limits: Limits | Path | str | None = None,
    stop: threading.Event | None = None,
    clock: Clock | None = None,
) -> SweepOutcome:
    """Sweep the coil of a `bench` file into the record `out`. With no bench, every value is typed.

    Setting `stop`, or Ctrl-C if there is none, ends the run. A stop before the record exists is raised; a
    later one is returned. A resumed run keeps the site, the options and the limits of its record, unless
    others are given.
    """
    options, out = options or SweepOptions(), Path(out)
    if options.resume:
        sheet, state = resumed(out, site, options)
    else:
        sheet, state = new_sheet(out, site or Site.model_validate({})), new_state(options, bench is None)
    profile = sweep_limits(limits, sheet.earlier.run if sheet.earlier else None)
    NetworkSoFar.typical(sheet.site, coil_range_a(sheet.site)[1]).residual_a(
        1.0
    )  # refuses an incomplete site
    with stop_request(stop) as stop, alarm_kept(operator, state):
        job = _Job(sheet, state, profile, operator, stop)
        ending = Ending()
        if state.mode == "manual":
            with _bench_by_hand(bench, sheet.site, clock) as opened:
                job.by_hand(opened, ending)
        elif bench is None:
            raise InputError(
                f"A {state.mode} sweep needs the bench file. Give it with --bench, or use --manual."
            )
        else:
            with guarded(bench, sheet.site, operator, stop, clock, ending) as live:
                job.by_motor(live, ending)
    return SweepOutcome.of(sheet, ending, profile)


@dataclass(frozen=True)
class _Job:
    sheet: Sheet
    state: SweepState
    limits: Limits
    operator: Operator
    stop: threading.Event

    @cached_property
    def limit_a(self) -> float | None:
        """The site's limit on the residual current, or else the profile's."""
        rule = self.limits.checks.get(RESIDUAL_CHECK)
        limit_a = self.sheet.site.max_residual_a or (rule.limit if rule else None)
        if limit_a is None and self.state.window:
            raise InputError("--window needs a limit to keep to. Put max_residual_a into the site file.")
        return limit_a

    def by_motor(self, live: LiveCoil, ending: Ending) -> None:
        state, sheet = self.state, self.sheet
        sheet.check_bench(live.bench)
        left_detuned(sheet, state, live.bench)
        sweep = DrivenSweep(live, state, self.limit_a)
        live.guard.may_cross = state.may_start_high
        live.guard.recall(state.earlier)
        state.meet_at((here := live.measure()).setting_a)
        confirmed = confirmation(self.operator, live.bench, sheet.site, sweep.facts(here), state)
        here = live.look_afresh()
        live.meet_high_peak(state.high_peak)
        with sheet.writing(live.bench, confirmed, self._lines) as writer:
            live.log = ReadingLog(writer, self.operator, live.bench.clock, state.earlier)
            with recorded(live, state, here, ending):
                ending.standing = sweep.run(here, self._recommended_a)

    def by_hand(self, bench: Bench, ending: Ending) -> None:
        state, sheet = self.state, self.sheet
        sheet.check_bench(bench)
        left_detuned(sheet, state, bench)
        entry = ReadingEntry(bench, sheet.site, self.operator, self.stop)
        sweep = ManualSweep(entry, sheet.site, self.operator, state, self.limit_a)
        entry.may_cross = state.may_start_high
        entry.refuse_earth_fault()
        confirmed = confirmation(self.operator, bench, sheet.site, sweep.facts(), state)
        with sheet.writing(bench, confirmed, self._lines) as writer:
            log = ReadingLog(writer, self.operator, bench.clock, state.earlier)
            try:
                sweep.run(log, self._recommended_a)
                writer.end()
            except RunStopped as stop:
                ending.stop = stop
                note_stop(log, "end", stop, sweep.standing)
            ending.standing = sweep.standing
            sweep.take_leave(ending.stop)

    @property
    def _lines(self) -> list[tuple[str, str]]:
        return option_lines(self.sheet, self.state, self.limits, self.limit_a)

    def _recommended_a(self) -> float | None:
        try:
            result = analyze_record(self.sheet.whole_path(), self.limits, as_complete=True)
        except InputError:  # the coil must go back all the same
            return None
        return result.recommended_setting_a if result and result.verdict == "good" else None


@contextmanager
def _bench_by_hand(path: Path | str | None, site: Site, clock: Clock | None) -> Iterator[Bench]:
    if path is None:
        yield Bench(clock=clock or RealClock(), settle_s=0.0)
        return
    from coiltest.workflows.on_bench.open_bench import open_bench

    with open_bench(path, clock=clock, site=site, roles=BY_HAND_ROLES) as bench:
        yield bench
