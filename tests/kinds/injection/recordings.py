"""Measurements of a network that OpenDSS solves, with a meter's noise, as the columns of a file."""

import cmath
from dataclasses import dataclass

import numpy as np

from tests.studies.circuits import Network, add_line, degrees

AMPLITUDE_NOISE = 0.003
ANGLE_NOISE_DEG = 0.1
FLOOR_V = 0.003
SETTING_NOISE = 0.001  # of I_C
SIDE_HZ = (41.67, 58.33)


@dataclass(frozen=True)
class Station:
    """Part of the damping is in the coil's winding, whose losses change with setting and frequency."""

    i_c_a: float = 118
    damping_pct: float = 3.4
    unbalance_pct: float = 0.0
    coil_loss: float = 0.01
    fixed_coil_a: float = 0
    neutral_x0_ohm: float = 0
    scale_error: float = 0
    jammed_at_a: float = np.inf

    @property
    def network(self):
        return Network(22, self.i_c_a, self.damping_pct, self.unbalance_pct)

    @property
    def site(self):
        return {"nominal_kv": 22, "fixed_coil_a": self.fixed_coil_a, "neutral_x0_ohm": self.neutral_x0_ohm}

    @property
    def i_res_a(self):
        return 1 / (1 / (self.i_c_a - self.fixed_coil_a) - self.neutral_x0_ohm / (3 * self.network.e_v))

    @property
    def i_w_a(self):
        """The active current of a bolted fault at the resonance, without the unbalance."""
        coil_a = self.i_c_a - self.fixed_coil_a
        return self.i_c_a * self.damping_pct / 100 + self.coil_loss * coil_a**2 / self.i_res_a

    def circuit(self, setting_a, **source):
        circuit, e_v = self.network.circuit(**source), self.network.e_v
        x_ohm = e_v / (min(setting_a, self.jammed_at_a) * (1 + self.scale_error))
        circuit.impedance("transformer", "n.1", "coil.1", 0, self.neutral_x0_ohm / 3)
        circuit.impedance("coil", "coil.1", "coil.0", self.coil_loss * x_ohm, x_ohm)
        if self.fixed_coil_a:
            circuit.impedance("fixed", "n.1", "n.0", 0, e_v / self.fixed_coil_a)
        return circuit

    def winding_v(self, circuit):
        return 100 * circuit.volts("coil.1") / self.network.e_v


class Recorder:
    """Angles count from a line-to-line voltage. `noise` scales every error."""

    def __init__(self, station, seed=0, noise=1.0):
        self.station, self.noise, self.rng = station, noise, np.random.default_rng(seed)

    def sweep(self, settings_a):
        rows = []
        for setting_a in settings_a:
            volts = self.station.winding_v(self.station.circuit(self._true_a(setting_a)).solve())
            rows.append((setting_a, *self._read(volts, FLOOR_V / 10)))
        return _columns("setting_a voltage_v phase_deg", rows)

    def injection(self, settings_a, *, repeats=3, amperes=0.3, frequencies_hz=(50,)):
        rows = []
        for setting_a in settings_a:
            true_a = self._true_a(setting_a)
            for hz, injected_a in [(50, 0), *((hz, amperes) for hz in frequencies_hz)]:
                circuit = self.station.circuit(true_a, hz=hz, level=1 if hz == 50 else 1e-12)
                circuit.add(f"isource.i phases=1 bus1=coil.1 amps={injected_a} angle=40 frequency={hz}")
                volts, current = (
                    self.station.winding_v(circuit.solve()),
                    cmath.rect(injected_a, np.radians(40)),
                )
                for _ in range(repeats):
                    rows.append((setting_a, hz, *self._read(volts, FLOOR_V), *self._read(current)))
        return _columns("setting_a frequency_hz voltage_v phase_deg injected_a injected_deg", rows)

    def faults(self, settings_a, *, fault_ohm=1, line_ohm=(0, 0), phases=(1,), repeats=1, before=False):
        rows = []
        for setting_a in settings_a:
            true_a = self._true_a(setting_a)
            for phase in [None] * before + list(phases):
                circuit = self.station.circuit(true_a, level=1.03)
                add_line(circuit, *line_ohm)
                if phase:
                    circuit.impedance("fault", f"end.{phase}", "end.0", fault_ohm)
                volts = self.station.winding_v(circuit.solve())
                current = circuit.amperes("fault") if phase else 0
                for _ in range(repeats):
                    rows.append((setting_a, *self._read(volts, FLOOR_V), *self._read(current)))
        return _columns("setting_a voltage_v phase_deg fault_current_a fault_current_deg", rows)

    def v_curve(self, settings_a, **fault):
        columns = self.faults(settings_a, **fault)
        return {name: columns[name] for name in ("setting_a", "fault_current_a")}

    def _true_a(self, setting_a):
        return setting_a + self.noise * SETTING_NOISE * self.station.i_c_a * self.rng.normal()

    def _read(self, phasor, floor=0.0):
        amplitude, angle, real, imag = self.noise * self.rng.normal(size=4)
        error = cmath.rect(1 + AMPLITUDE_NOISE * amplitude, np.radians(ANGLE_NOISE_DEG * angle - 30))
        read = phasor * error + floor * complex(real, imag)
        return float(f"{abs(read):.4g}"), round(degrees(read), 2) if read else 0.0


def _columns(names, rows):
    return dict(zip(names.split(), np.array(rows, dtype=float).T, strict=True))


def write(path, columns, **header):
    lines = [f"# {key}: {value}" for key, value in header.items()]
    lines += [
        ",".join(columns),
        *(",".join(f"{v:g}" for v in row) for row in zip(*columns.values(), strict=True)),
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
