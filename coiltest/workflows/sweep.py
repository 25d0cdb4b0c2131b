"""A sweep of a live coil, from the briefing to the verdict."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from coiltest.analysis.fit import MIN_READINGS
from coiltest.bench.attended import attended
from coiltest.bench.briefing import confirmation
from coiltest.bench.clock import RealClock
from coiltest.bench.course import Course
from coiltest.bench.driven import DrivenSweep
from coiltest.bench.exposure import Network, coil_range_a
from coiltest.bench.live import LiveCoil
from coiltest.bench.log import Log
from coiltest.bench.manual import ManualSweep
from coiltest.bench.manual_entry import Entry
from coiltest.bench.operator import Operator
from coiltest.bench.options import SweepOptions
from coiltest.bench.protocols import Bench, Clock
from coiltest.bench.signals import stop_request
from coiltest.files.read import read_sweep
from coiltest.files.record import read_record
from coiltest.model.errors import InputError, RunStopped
from coiltest.model.result import Result
from coiltest.model.site import Site
from coiltest.verdict.limits import Limits
from coiltest.verdict.network import sweep_limits
from coiltest.workflows.live_run import Ending, guarded, recorded, stop_dict
from coiltest.workflows.sweep_record import Sheet, course_header, end_record, new_course, new_sheet, resumed

RESIDUAL_CHECK = "residual-current"
BY_HAND_ROLES = ("voltage", "current", "phase", "position")


@dataclass(frozen=True)
class SweepOutcome:
    """`stop` says why a run ended early. `position_a` is where the coil stands, if that is known."""

    record: Path
    stop: RunStopped | None
    position_a: float | None
    limits: Limits

    @cached_property
    def result(self) -> Result | None:
        """The analysis of the record; `None` if it has too few readings."""
        return _analysis(self.record, self.limits)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        values = self.result.to_dict() if self.result else unmeasured(self.record)
        return values | {"position_a": self.position_a, "stopped": stop_dict(self.stop)}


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
    later one is returned.
    """
    options, out = options or SweepOptions(), Path(out)
    profile = sweep_limits(limits)
    if options.resume:
        sheet, course = resumed(out, site, options)
    else:
        sheet, course = new_sheet(out, site or Site.model_validate({})), new_course(options, bench is None)
    Network.typical(sheet.site, coil_range_a(sheet.site)[1]).residual_a(1.0)  # refuses an incomplete site
    with stop_request(stop) as stop:
        job = _Job(sheet, course, options, profile, operator, stop)
        ending = Ending()
        if course.mode == "manual":
            with _bench_by_hand(bench, sheet.site, clock) as opened:
                job.by_hand(opened, ending)
        elif bench is None:
            raise InputError(
                f"A {course.mode} sweep needs the bench file. Give it with --bench, or use --manual."
            )
        else:
            with guarded(bench, sheet.site, operator, stop, clock, ending) as live:
                job.by_motor(live, ending)
    return SweepOutcome(sheet.whole_path(), ending.stop, ending.position_a, profile)


@dataclass(frozen=True)
class _Job:
    sheet: Sheet
    course: Course
    options: SweepOptions
    limits: Limits
    operator: Operator
    stop: threading.Event

    @cached_property
    def limit_a(self) -> float | None:
        """The site's limit on the residual current, or else the profile's."""
        rule = self.limits.checks.get(RESIDUAL_CHECK)
        limit_a = self.sheet.site.max_residual_a or (rule.limit if rule else None)
        if limit_a is None and self.course.window:
            raise InputError("--window needs a limit to keep to. Put max_residual_a into the site file.")
        return limit_a

    def by_motor(self, live: LiveCoil, ending: Ending) -> None:
        course, options, sheet = self.course, self.options, self.sheet
        sheet.check_bench(live.bench)
        sweep = DrivenSweep(live, course, self.limit_a, options.leave)
        # Consent to cross a peak must not hide an earth fault that is there from the start.
        live.watch.may_cross = options.high_peak == "cross" and bool(course.earlier)
        live.watch.recall(course.earlier)
        confirmed = confirmation(self.operator, live.bench, sheet.site, sweep.facts(live.measure()))
        here = live.look_afresh()
        live.meet_high_peak(options.high_peak)
        with sheet.writing(live.bench, confirmed, course_header(course, options, self.limit_a)) as writer:
            live.log = Log(writer, self.operator, live.bench.clock, course.earlier)
            with recorded(live, (course.found or here).setting_a, ending):
                sweep.run(here, self._recommended_a)

    def by_hand(self, bench: Bench, ending: Ending) -> None:
        course, options, sheet = self.course, self.options, self.sheet
        sheet.check_bench(bench)
        entry = Entry(bench, sheet.site, self.operator, self.stop)
        sweep = ManualSweep(entry, sheet.site, self.operator, course, options, self.limit_a)
        entry.may_cross = options.high_peak == "cross" and bool(course.earlier)
        entry.refuse_earth_fault()
        confirmed = confirmation(self.operator, bench, sheet.site, sweep.facts())
        with sheet.writing(bench, confirmed, course_header(course, options, self.limit_a)) as writer:
            log = Log(writer, self.operator, bench.clock, course.earlier)
            try:
                sweep.run(log)
                sweep.leave_coil(log, self._recommended_a() if options.leave == "tuned" else None)
                writer.end()
                ending.position_a = sweep.position_a
            except RunStopped as stop:
                ending.stop = stop
                end_record(writer, stop, None)
                sweep.warn_of_detuning()

    def _recommended_a(self) -> float | None:
        try:
            result = _analysis(self.sheet.whole_path(), self.limits, as_complete=True)
        except InputError:  # the coil must go back all the same
            return None
        return result.recommended_setting_a if result and result.verdict == "good" else None


@contextmanager
def _bench_by_hand(path: Path | str | None, site: Site, clock: Clock | None) -> Iterator[Bench]:
    if path is None:
        yield Bench(clock=clock or RealClock(), settle_s=0.0)
        return
    from coiltest.workflows.open_bench import open_bench

    with open_bench(path, clock=clock, site=site, roles=BY_HAND_ROLES) as bench:
        yield bench


def _analysis(path: Path, limits: Limits, *, as_complete: bool = False) -> Result | None:
    from coiltest.workflows.analysis import analyze

    if len(read_record(path).rows) < MIN_READINGS:
        return None
    sweep = read_sweep(path)
    if as_complete and sweep.run:
        sweep = replace(sweep, run=replace(sweep.run, status="complete"))
    return analyze(sweep, limits=limits)
