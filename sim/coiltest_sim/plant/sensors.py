"""What lies between the plant and its instruments, and can tell them something false."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from coiltest_sim.plant.plunger import Plunger
from coiltest_sim.plant.timeline import History, Timeline
from coiltest_sim.scenario import CoilSpec, Fault, Role


@dataclass(frozen=True)
class Transmitter:
    """The position transmitter's errors, in fractions of the travel."""

    offset: float = 0.0
    frozen_at: float | None = None


class Sensors:
    """Call everything here inside `timeline.present()`."""

    def __init__(self, timeline: Timeline, plunger: Plunger, coil: CoilSpec) -> None:
        self._timeline = timeline
        self._plunger = plunger
        self._span_a = coil.max_a - coil.min_a
        self._transmitter = History(timeline, Transmitter())
        self._stray_v: dict[Role, History[float | None]] = defaultdict(lambda: History(timeline, None))
        self._shown: dict[tuple[Role, str], float] = {}
        self._frozen: set[Role] = set()

    def transmitted(self, time_s: float) -> float:
        """The fraction of the travel that the position signal stands for."""
        errors = self._transmitter.at(time_s)
        if errors.frozen_at is not None:
            return errors.frozen_at
        return self._plunger.place(time_s).indicator + errors.offset

    def through_lead(self, role: Role, time_s: float, voltage_v: float) -> float:
        """What reaches a meter's voltage input. An open lead picks up a stray voltage."""
        stray_v = self._stray_v[role].at(time_s)
        return voltage_v if stray_v is None else stray_v

    def shown(self, role: Role, quantity: str, reading: float) -> float:
        """A frozen meter repeats its last reading to the last digit."""
        if role in self._frozen:
            return self._shown.setdefault((role, quantity), reading)
        self._shown[role, quantity] = reading
        return reading

    def set_fault(self, fault: Fault, *, active: bool) -> None:
        errors = self._transmitter.latest
        match fault.kind:
            case "open-lead":
                self._stray_v[fault.role].set(fault.stray_v if active else None)
            case "frozen-meter" if active:
                self._frozen.add(fault.role)
            case "frozen-meter":
                self._frozen.discard(fault.role)
            case "position-jump":
                change_a = fault.change_a if active else -fault.change_a
                self._transmitter.set(replace(errors, offset=errors.offset + change_a / self._span_a))
            case "frozen-position":
                at = self.transmitted(self._timeline.now_s) if active else None
                self._transmitter.set(replace(errors, frozen_at=at))
