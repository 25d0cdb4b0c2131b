"""Three-phase circuits that OpenDSS solves. They share no formula with the product."""

import cmath
import math
from dataclasses import dataclass

import opendssdirect

OMEGA = 100 * math.pi
WIRE_OHM = 1e-6
_dss = opendssdirect.NewContext()


class Circuit:
    """Parts are given by their values at 50 Hz, and reach OpenDSS as ohms, henries and farads."""

    def __init__(self, hz=50, wire_ohm=WIRE_OHM):
        self.hz, self.wire_ohm = hz, wire_ohm
        self.lines = []

    def add(self, text):
        self.lines.append("new " + text)

    def impedance(self, name, a, b, r_ohm, x_ohm=0):
        henry = f"lmH={1000 * x_ohm / OMEGA}" if x_ohm else "x=0"
        self.add(f"reactor.{name} phases=1 bus1={a} bus2={b} r={r_ohm or self.wire_ohm} {henry}")

    def capacitor(self, name, a, siemens):
        self.add(f"capacitor.{name} phases=1 bus1={a} cuf={1e6 * siemens / OMEGA}")

    def solve(self):
        head = ["clear", f"set defaultbasefrequency={self.hz}", "new circuit.c bus1=unused"]
        _dss.Commands([*head, *self.lines, "solve mode=direct"])
        return self

    def volts(self, node):
        bus, number = node.split(".")
        _dss.Circuit.SetActiveBus(bus)
        at = 2 * list(_dss.Bus.Nodes()).index(int(number))
        return complex(*_dss.Bus.Voltages()[at : at + 2])

    def amperes(self, name):
        _dss.Circuit.SetActiveElement(f"reactor.{name}")
        return complex(*_dss.CktElement.Currents()[:2])


@dataclass(frozen=True)
class Network:
    """A supply with its star point `n.1` and its busbar `bus`. I_C includes the unbalance on L1."""

    nominal_kv: float = 22
    i_c_a: float = 0
    damping_pct: float = 0
    unbalance_pct: float = 0
    source_x_ohm: float = 0

    @property
    def wire_ohm(self):
        """A larger one adds to the damping, and a smaller one costs OpenDSS its digits."""
        return 5e-8 * self.e_v / self.i_c_a if self.i_c_a else WIRE_OHM

    @property
    def e_v(self):
        return self.nominal_kv * 1000 / math.sqrt(3)

    def circuit(self, hz=50, level=1.0):
        circuit, siemens, k = Circuit(hz, self.wire_ohm), self.i_c_a / self.e_v, self.unbalance_pct / 100
        for phase in (1, 2, 3):
            circuit.add(
                f"vsource.e{phase} phases=1 bus1=e.{phase} bus2=n.1 basekv={self.e_v / 1000} pu={level} "
                f"angle={120 - 120 * phase} z1=[{self.wire_ohm} 0] z0=[{self.wire_ohm} 0]"
            )
            circuit.impedance(f"x{phase}", f"e.{phase}", f"bus.{phase}", 0, self.source_x_ohm)
            if siemens:
                circuit.capacitor(f"c{phase}", f"bus.{phase}", siemens * ((1 - k) / 3 + k * (phase == 1)))
            if siemens and self.damping_pct:
                circuit.impedance(f"g{phase}", f"bus.{phase}", "bus.0", 300 / (siemens * self.damping_pct))
        return circuit

    def with_coil(self, detuning_pct, *, earth="n.0", **source):
        circuit = self.circuit(**source)
        if detuning_pct > -100:
            circuit.impedance("coil", "n.1", earth, 0, self.e_v / (self.i_c_a * (1 + detuning_pct / 100)))
        return circuit


def add_line(circuit, r_ohm, x_ohm, earth_return_factor=0):
    """From `bus` to `end`. The earth return factor is (Z0 − Z1)/(3·Z1)."""
    r1, x1, zero = r_ohm or WIRE_OHM, x_ohm * circuit.hz / 50, 1 + 3 * earth_return_factor
    circuit.add(f"line.l bus1=bus bus2=end r1={r1} x1={x1} r0={r1 * zero} x0={x1 * zero} c1=0 c0=0 rg=0 xg=0")


def degrees(phasor):
    return math.degrees(cmath.phase(phasor))
