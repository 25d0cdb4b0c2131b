"""What a sweep and a tuning run share: the guarded bench, and the same ending for every stop."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from coiltest.bench.ending import offer_way_back, report_stop
from coiltest.bench.live import LiveCoil
from coiltest.bench.operator import Operator
from coiltest.bench.protocols import Clock
from coiltest.model.errors import InputError, RunStopped
from coiltest.model.site import Site
from coiltest.workflows.sweep_record import end_record

ROLES = ("drive", "voltage", "current", "phase", "position")


@dataclass
class Ending:
    stop: RunStopped | None = None
    position_a: float | None = None


def stop_dict(stop: RunStopped | None) -> dict[str, str] | None:
    return {"code": stop.code, "message": str(stop)} if stop else None


@contextmanager
def guarded(
    path: Path | str,
    site: Site,
    operator: Operator,
    stop: threading.Event,
    clock: Clock | None,
    ending: Ending,
) -> Iterator[LiveCoil]:
    from coiltest.workflows.open_bench import open_bench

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
def recorded(live: LiveCoil, found_a: float, ending: Ending) -> Iterator[None]:
    """End the record, and tell the operator of a stop, which goes into `ending` and is not raised."""
    writer = live.log.writer
    try:
        yield
        ending.position_a = live.motion.locate()
        if writer:
            writer.end()
    except RunStopped as stop:
        ending.stop, ending.position_a = stop, report_stop(live, stop, found_a)
        if writer:
            end_record(writer, stop, ending.position_a)
        ending.position_a = offer_way_back(live, stop, ending.position_a, found_a)
    except BaseException as crash:
        report_stop(live, RunStopped(str(crash)), found_a)
        raise
