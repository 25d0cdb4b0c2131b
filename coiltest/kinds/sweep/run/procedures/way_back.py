"""What can be done about a coil that a run left detuned: drive it back, or put off the alarm."""

from __future__ import annotations

import threading
from pathlib import Path

from coiltest.bench.operator import Operator
from coiltest.bench.protocols import Clock
from coiltest.bench.run.reading_log import ReadingLog
from coiltest.bench.run.stop_request import stop_request
from coiltest.bench.run.thread import attended
from coiltest.files.record.writer import timestamp
from coiltest.kinds.common.network.judge import sweep_limits
from coiltest.kinds.sweep.run import briefing
from coiltest.kinds.sweep.run.ending import remind, way_back
from coiltest.kinds.sweep.run.procedures.live_run import Ending, alarm_kept, guarded
from coiltest.kinds.sweep.run.procedures.sweep import SweepOutcome
from coiltest.kinds.sweep.run.record import Sheet, own_record, state_of
from coiltest.model.errors import InputError
from coiltest.model.text import say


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
    sheet, state, ending = Sheet(path, earlier.site, earlier), state_of(earlier), Ending()
    limits = sweep_limits(None, earlier.run)
    if state.service_a is None:
        raise InputError(f"{path}: does not say where the coil was found. Set the coil with 'coiltest tune'.")
    with (
        stop_request(stop) as stop,
        alarm_kept(operator, state),
        guarded(bench, sheet.site, operator, stop, clock, ending) as live,
    ):
        sheet.check_bench(live.bench)
        live.guard.may_cross = state.may_start_high
        live.guard.recall(state.earlier)
        state.meet_at((here := live.measure()).setting_a)
        facts = [
            *briefing.arrival(state, here),
            say("The coil goes back to {setting_a:.1f} A.", setting_a=state.service_a),
            *briefing.crossing(state),
        ]
        briefing.confirmation(operator, live.bench, sheet.site, facts, state)
        live.look_afresh()
        live.meet_high_peak(state.high_peak)
        with sheet.adding() as writer:
            live.log = ReadingLog(writer, operator, live.bench.clock, state.earlier)
            ending.standing, ending.stop = way_back(live, state)
        remind(operator, ending.stop)
    return SweepOutcome.of(sheet, ending, limits)


def dismiss_alarm(path: Path) -> None:
    """Note that the operator has taken charge of the detuned coil."""
    earlier = own_record(path)
    with Sheet(path, earlier.site, earlier).adding() as writer:
        writer.note("dismissed", timestamp())
