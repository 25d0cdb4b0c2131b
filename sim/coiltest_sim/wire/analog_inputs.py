"""Modules that read the position transmitter, which is wired to channel 0."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from coiltest_sim.wire.modbus import ModbusDevice, float_registers, store
from coiltest_sim.wire.probe import Function, Probe

CHANNELS = range(8)


class AnalogInput(ModbusDevice):
    """Each mode has its function and the ends of its span, in volts or amperes."""

    MODES: ClassVar[dict[int, tuple[Function, float, float]]]
    MODE_REGISTER: ClassVar[int]
    FIRST_MODE: ClassVar[dict[str, int]]  # as the installer left it, by signal

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self._modes = {self.MODE_REGISTER + n: self.FIRST_MODE[probe.spec.signal] for n in CHANNELS}

    def holding_registers(self) -> Mapping[int, int]:
        return self._modes

    def write_register(self, address: int, value: int) -> None:
        store(self._modes, address, value, self.MODES)

    def _inputs(self) -> list[tuple[int, float]]:
        """Each channel's mode and the signal at it."""
        first, *others = self._modes.values()
        return [(first, self.probe.sample(self.MODES[first][0])), *((mode, 0.0) for mode in others)]


class WaveshareAnalog(AnalogInput):
    MODES: ClassVar = {
        0: ("VOLT:DC", 0.0, 5.0), 1: ("VOLT:DC", 1.0, 5.0), 2: ("CURR:DC", 0.0, 0.02),
        3: ("CURR:DC", 0.004, 0.02), 4: ("CURR:DC", 0.0, 0.02),
    }  # fmt: skip
    MODE_REGISTER = 0x1000
    FIRST_MODE: ClassVar = {"loop": 2, "voltage": 0}
    RAW_MODE, TOP_COUNT = 4, 4095

    def input_registers(self) -> Mapping[int, int]:
        return {n: self._register(mode, signal) for n, (mode, signal) in enumerate(self._inputs())}

    def _register(self, mode: int, signal: float) -> int:
        """Millivolts or microamperes. A live-zero mode hides a broken loop behind its lower end."""
        if signal == float("inf"):
            return 0xFFFF
        function, low, high = self.MODES[mode]
        count = round(min(max(signal, low), high) / high * self.TOP_COUNT)
        if mode == self.RAW_MODE:
            return count
        return round(count / self.TOP_COUNT * high * (1e3 if function == "VOLT:DC" else 1e6))


class MoxaE1240(AnalogInput):
    MODES: ClassVar = {
        0: ("VOLT:DC", 0.0, 10.0), 1: ("CURR:DC", 0.004, 0.02), 2: ("CURR:DC", 0.0, 0.02),
        4: ("CURR:DC", 0.004, 0.02),
    }  # fmt: skip
    MODE_REGISTER = 24
    FIRST_MODE: ClassVar = {"loop": 4, "voltage": 0}
    BURN_OUT_MODE, BURN_OUT_A = 4, 0.002
    HEADROOM = 1.002  # noise at the top of the span is not yet over range
    SCALED, STATUS = 8, 60
    GOOD, BURNT_OUT, OVER_RANGE, UNDER_RANGE = 0, 1, 2, 3

    def input_registers(self) -> Mapping[int, int]:
        registers: dict[int, int] = {}
        for n, (mode, signal) in enumerate(self._inputs()):
            function, low, high = self.MODES[mode]
            held = min(max(signal, low), high)
            is_over = signal > high * self.HEADROOM
            status = self.OVER_RANGE if is_over else self.UNDER_RANGE if signal < low else self.GOOD
            if mode == self.BURN_OUT_MODE and signal < self.BURN_OUT_A:
                status = self.BURNT_OUT
            scaled = 0.0 if status == self.BURNT_OUT else held * (1 if function == "VOLT:DC" else 1e3)
            registers |= {n: round((held - low) / (high - low) * 0xFFFF), self.STATUS + n: status}
            registers |= float_registers(self.SCALED + 2 * n, [scaled])
        return registers
