"""What a station in service does to the neutral voltage: load, mains frequency, ripple control, crosstalk."""

from __future__ import annotations

import math
import random
from array import array

from coiltest_sim.scenario import Fault, NetworkSpec

STEPS_PER_MEMORY = 32
FREQUENCY_MEMORY_S = 60.0  # primary control pulls the frequency back within about a minute
CROSSTALK_MEMORY_S, CROSSTALK_WANDER = 20.0, 0.15
RIPPLE_HZ = 216.7
RIPPLE_PULSE_S, RIPPLE_DUTY = 0.6, 0.6
TELEGRAM_S = PASSING_LOAD_S = 50.0  # where the event states no duration


class Wander:
    """A random course in time with a deviation of one, which forgets its past within `memory_s`.

    It depends on the seed and the time alone, not on when or how often somebody looks.
    """

    def __init__(self, seed: str, memory_s: float) -> None:
        self._random = random.Random(seed)
        self._step_s = memory_s / STEPS_PER_MEMORY
        self._values = array("d", [self._random.gauss()])

    def at(self, time_s: float) -> float:
        steps = max(time_s, 0.0) / self._step_s
        before, values = int(steps), self._values
        while len(values) < before + 2:
            kept = math.exp(-1 / STEPS_PER_MEMORY)
            values.append(kept * values[-1] + math.sqrt(1 - kept**2) * self._random.gauss())
        return values[before] + (steps - before) * (values[before + 1] - values[before])


class Station:
    """Everything here is a function of time, so a meter's filter can look into the past."""

    def __init__(self, spec: NetworkSpec, seed: int) -> None:
        self._spec = spec
        self._seed = seed
        self._size, self._angle = (Wander(f"{seed} load {n}", spec.load_wander_s) for n in (1, 2))
        self._frequency = Wander(f"{seed} frequency", FREQUENCY_MEMORY_S)
        self._crosstalk = Wander(f"{seed} crosstalk", CROSSTALK_MEMORY_S)
        self._loads: list[Fault] = []
        self._telegrams: list[tuple[Fault, list[bool]]] = []

    def begin(self, event: Fault) -> None:
        if event.kind != "ripple-control":
            self._loads.append(event)
            return
        chance = random.Random(f"{self._seed} ripple {len(self._telegrams)}")
        slots = math.ceil(min(event.duration_s or TELEGRAM_S, 3600) / RIPPLE_PULSE_S)
        self._telegrams.append((event, [n == 0 or chance.random() < RIPPLE_DUTY for n in range(slots)]))

    def load_coupling(self, time_s: float) -> complex:
        """The voltage that the load current induces in all three phases, over that of the unbalance."""
        coupling = 0j
        if wander := self._spec.load_wander_pct / 100:
            coupling = wander * complex(self._size.at(time_s), self._angle.at(time_s))
        for load in self._loads:
            coupling += load.change_pct / 100 * _share(load, time_s - load.at_s)
        return coupling

    def frequency_hz(self, time_s: float) -> float:
        wander_hz = self._spec.frequency_wander_hz
        return self._spec.frequency_hz + (wander_hz and wander_hz * self._frequency.at(time_s))

    def ripple_v(self, time_s: float) -> float:
        """On the measuring winding. So far above the resonance the coil's setting hardly changes it."""
        for telegram, pulses in self._telegrams:
            slot = math.floor((time_s - telegram.at_s) / RIPPLE_PULSE_S)
            if 0 <= slot < len(pulses) and pulses[slot]:
                return telegram.ripple_v
        return 0.0

    def crosstalk_v(self, time_s: float) -> float:
        level_v = self._spec.crosstalk_v
        return level_v and level_v * math.exp(CROSSTALK_WANDER * self._crosstalk.at(time_s))


def _share(load: Fault, age_s: float) -> float:
    """A step is all there at once. A passing load, such as a train, swells and fades."""
    if load.kind == "load-step":
        return float(0 <= age_s < (load.duration_s or math.inf))
    duration_s = load.duration_s or PASSING_LOAD_S
    return math.sin(math.pi * age_s / duration_s) ** 2 if 0 <= age_s < duration_s else 0.0
