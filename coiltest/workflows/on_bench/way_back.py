"""What can be done about a coil that a run left detuned: drive it back, or put off the alarm."""

from __future__ import annotations

import threading
from pathlib import Path

from coiltest.bench.operator import Operator
from coiltest.bench.protocols import Clock
from coiltest.bench.run.reading_log import Log
from coiltest.bench.run.stop_request import stop_request
from coiltest.bench.run.thread import attended
from coiltest.files.record.writer import timestamp
from coiltest.kinds.common.network.judge import sweep_limits
from coiltest.kinds.sweep.run import briefing
from coiltest.kinds.sweep.run.ending import remind, way_back
from coiltest.kinds.sweep.run.record import Sheet, course_of, own_record
from coiltest.model.errors import InputError
from coiltest.model.text import say
from coiltest.workflows.on_bench.live_run import Ending, alarm_kept, guarded
from coiltest.workflows.on_bench.sweep import SweepOutcome


@attended
def return_coil(
    bench: Path | str,
    record: Path | str,
    *,
    operator: Operator,
    stop: threading.Event | None = None,
    clock: Clock | None = None,
) -> SweepOutcome:
    """Drive the coil back to where the sweep or tuning of `record` found it, and note that in the record.

    Setting `stop` ends the move. A stop before the coil is moved is raised; a later one is returned.
    """
    earlier = own_record(path := Path(record))
    sheet, course, ending = Sheet(path, earlier.site, earlier), course_of(earlier), Ending()
    limits = sweep_limits(None, earlier.run)
    if course.service_a is None:
        raise InputError(f"{path}: does not say where the coil was found. Set the coil with 'coiltest tune'.")
    with (
        stop_request(stop) as stop,
        alarm_kept(operator, course),
        guarded(bench, sheet.site, operator, stop, clock, ending) as live,
    ):
        sheet.check_bench(live.bench)
        live.watch.may_cross = course.may_start_high
        live.watch.recall(course.earlier)
        course.meet_at((here := live.measure()).setting_a)
        facts = [
            *briefing.arrival(course, here),
            say("The coil goes back to {setting_a:.1f} A.", setting_a=course.service_a),
            *briefing.crossing(course),
        ]
        briefing.confirmation(operator, live.bench, sheet.site, facts, course)
        live.look_afresh()
        live.meet_high_peak(course.high_peak)
        with sheet.adding() as writer:
            live.log = Log(writer, operator, live.bench.clock, course.earlier)
            ending.standing, ending.stop = way_back(live, course)
        remind(operator, ending.stop)
    return SweepOutcome.of(sheet, ending, limits)


def dismiss_alarm(path: Path) -> None:
    """Note that the operator has taken charge of the detuned coil."""
    earlier = own_record(path)
    with Sheet(path, earlier.site, earlier).adding() as writer:
        writer.note("dismissed", timestamp())
