"""What a sweep and a tuning run share: the guarded bench, and the same ending for every stop."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from coiltest.bench.operator import Operator
from coiltest.bench.protocols import Clock
from coiltest.bench.run.reading_log import Reading
from coiltest.files.record.reader import read_record
from coiltest.kinds.sweep.read import read_sweep
from coiltest.kinds.sweep.run.ending import note_stop, remind, report_stop, wants_way_back, way_back
from coiltest.kinds.sweep.run.live_coil import LiveCoil
from coiltest.kinds.sweep.run.sweep_state import SweepState
from coiltest.model.errors import InputError, RunStopped
from coiltest.model.limits import Limits
from coiltest.model.result import Result
from coiltest.model.site import Site
from coiltest.model.standing import Standing
from coiltest.resonance.fit import MIN_READINGS

ROLES = ("drive", "voltage", "current", "phase", "position")


@dataclass
class Ending:
    stop: RunStopped | None = None
    standing: Standing = field(default_factory=Standing)


def stop_dict(stop: RunStopped | None) -> dict[str, str] | None:
    return {"code": stop.code, "message": str(stop)} if stop else None


def position_range_a(standing: Standing) -> tuple[float, float] | None:
    """Where the pulses may have taken a coil whose position signal has failed."""
    return (standing.left.low_a, standing.left.high_a) if standing.left and standing.is_in_doubt else None


@contextmanager
def alarm_kept(operator: Operator, state: SweepState) -> Iterator[None]:
    """A run that does not begin leaves a detuned coil as it was, and must say so."""
    try:
        yield
    except RunStopped as stop:
        if state.is_left_detuned:
            operator.tell(state.word_on_coil, alarm=True)
        if stop.code == "earth-fault":
            remind(operator, stop)
        if state.is_left_detuned and state.way_back_by and stop.code == "operator":
            raise RunStopped(f"{stop} {way_back_hint(state.way_back_by)}", stop.code) from None
        raise


def way_back_hint(record: Path) -> str:
    return f"To return the coil: coiltest move --bench FILE --back {record}"


@contextmanager
def guarded(
    path: Path | str,
    site: Site,
    operator: Operator,
    stop: threading.Event,
    clock: Clock | None,
    ending: Ending,
) -> Iterator[LiveCoil]:
    from coiltest.workflows.on_bench.open_bench import open_bench

    try:
        with open_bench(path, clock=clock, site=site, roles=ROLES) as bench:
            if bench.drive is None or bench.position is None:
                raise InputError(
                    f"{path}: has no [{'position' if bench.drive else 'drive'}], so the program cannot "
                    "move the coil. Add that table, or sweep with --manual."
                )
            with LiveCoil(bench, site, operator, stop) as live:
                yield live
    except RunStopped as alarm:
        if ending.stop is None:
            raise
        # Closing the bench found a relay that is still closed.
        if alarm.code != ending.stop.code:
            ending.stop = RunStopped(f"{alarm} {ending.stop}", alarm.code)


@contextmanager
def recorded(live: LiveCoil, state: SweepState, here: Reading, ending: Ending) -> Iterator[None]:
    """Note the run's start and its end. A stop is told, goes into `ending`, and is not raised."""
    try:
        if state.found is None:
            state.start_at(here, live.log)
        yield
        live.log.note("end", "complete")
    except RunStopped as stop:
        ending.stop, ending.standing = stop, report_stop(live, stop, state)
        note_stop(live.log, "end", stop, ending.standing)
        later = None
        if wants_way_back(live, stop, ending.standing):
            live.stop.clear()
            ending.standing, later = way_back(live, state)
        remind(live.operator, later or stop)
    except BaseException as crash:
        report_stop(live, RunStopped(str(crash)), state)
        raise


def analyze_record(path: Path, limits: Limits | None = None, *, as_complete: bool = False) -> Result | None:
    """`None` with too few readings. `as_complete` is for a run that has yet to end."""
    from coiltest.kinds.sweep.evaluate import analyze

    if len(read_record(path).rows) < MIN_READINGS:
        return None
    sweep = read_sweep(path)
    if as_complete and sweep.run:
        sweep = replace(sweep, run=replace(sweep.run, status="complete"))
    return analyze(sweep, limits=limits)
