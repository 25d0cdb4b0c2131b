"""The end of a run on a live coil: where it stands, and the way back after a stop."""

from __future__ import annotations

from coiltest.bench.live import LiveCoil
from coiltest.bench.operator import Operator
from coiltest.bench.signals import StopRequest
from coiltest.model.errors import RunStopped
from coiltest.model.text import say

# After any other stop the drive, the position signal, the meter or the network cannot be trusted.
SAFE_TO_RETURN = ("operator", "pickup", "disk", "window")
AS_FOUND = 0.005  # of the range


def remind(operator: Operator) -> None:
    operator.tell(say("Switch the regulators back to automatic."))


def offer_way_back(
    live: LiveCoil, stop: RunStopped, position_a: float | None, found_a: float
) -> float | None:
    """After `report_stop`, and only where it is safe. Returns where the coil stands then."""
    nobody_there = isinstance(live.stop, StopRequest) and live.stop.final
    safe = stop.code in SAFE_TO_RETURN and live.motion.relays_off and not nobody_there
    if safe and _is_away(live, position_a, found_a):
        try:
            question = say("Drive the coil back to {found_a:.1f} A, where it was found?", found_a=found_a)
            agreed = live.operator.offer(question)
        except RunStopped:
            agreed = False
        if agreed:
            position_a = _go_back(live, found_a)
    if stop.code == "earth-fault":
        live.operator.tell(
            say("Tell the control room, and keep away from the coil until the fault is cleared.")
        )
    if stop.code in SAFE_TO_RETURN:
        remind(live.operator)
    else:
        live.operator.tell(say("Once the cause is cleared, switch the regulators back to automatic."))
    return position_a


def _go_back(live: LiveCoil, found_a: float) -> float | None:
    live.stop.clear()
    live.log.writer = None  # the record has ended, perhaps for lack of space
    try:
        live.allow(2 * (live.bench.travel_s or 0.0))
        live.look_afresh()
        back = live.settle_on(found_a, say("Returning the coil"))
    except RunStopped as stop:
        live.operator.tell(say("The way back was stopped: {reason}", reason=str(stop)), alarm=True)
        return report_stop(live, stop, found_a)
    live.operator.tell(say("The coil stands at {setting_a:.1f} A.", setting_a=back.setting_a))
    return back.setting_a


def report_stop(live: LiveCoil, stop: RunStopped, found_a: float) -> float | None:
    """Make sure that the motor is off, and say where the coil stands. Returns that, if it is known."""
    motion, tell = live.motion, live.operator.tell
    motion.halt()
    if not motion.relays_off:
        tell(
            say(
                "The motor's relays did not confirm that they are off. If the plunger moves, press the "
                "emergency stop."
            ),
            alarm=True,
        )
    position_a = motion.last_position_a()
    if motion.runs_on:
        tell(say("THE PLUNGER IS STILL MOVING. Press the emergency stop."), alarm=True)
        position_a = None
    if position_a is None:
        tell(
            say(
                "STOPPED. The coil may be DETUNED: its position is not known, and was last seen at "
                "{setting_a:.1f} A. Read its scale. It was found at {found_a:.1f} A.",
                setting_a=motion.position_a,
                found_a=found_a,
            ),
            alarm=True,
        )
    elif _is_away(live, position_a, found_a):
        tell(
            say(
                "STOPPED. The coil stands at {setting_a:.1f} A and is DETUNED: it was found at "
                "{found_a:.1f} A.",
                setting_a=position_a,
                found_a=found_a,
            ),
            alarm=True,
        )
    else:
        tell(
            say("STOPPED. The coil stands at {setting_a:.1f} A, as it was found.", setting_a=position_a),
            alarm=True,
        )
    return position_a


def _is_away(live: LiveCoil, position_a: float | None, found_a: float) -> bool:
    return position_a is not None and abs(position_a - found_a) > AS_FOUND * live.span_a
