"""A three-phase network solved as a circuit, one frequency at a time.

Three sources in star, each behind a reactance, feed their phase's capacitance and leakage to earth.
Fixed coils hang on the star point; the coil and its resistor hang on it through the earthing transformer.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from coiltest_sim.scenario import NetworkSpec

THIRD_TURN = 2 * math.pi / 3


@dataclass(frozen=True)
class Network:
    spec: NetworkSpec
    fault_siemens: tuple[float, ...] = (0.0, 0.0, 0.0)

    def phase_admittances(self, order: int = 1, time_s: float = 0.0) -> list[complex]:
        """Each phase to earth, in siemens."""
        spec = self.spec
        mean_s = spec.i_c_a / spec.phase_v / 3
        unbalance = spec.unbalance_pct / 100 * (1 + spec.drift_pct_per_min / 100 * time_s / 60)
        angle = math.radians(spec.unbalance_deg)
        return [
            mean_s * spec.damping_pct / 100
            + fault_s
            + 1j * order * mean_s * (1 + 2 * unbalance * math.cos(angle + phase * THIRD_TURN))
            for phase, fault_s in enumerate(self.fault_siemens)
        ]

    def seen_from_coil(self, order: int = 1, time_s: float = 0.0) -> tuple[complex, complex]:
        """Norton's equivalent at the coil's terminal: short-circuit current and admittance."""
        spec = self.spec
        source_v = spec.phase_v * (1 if order == 1 else spec.harmonics_pct[order] / 100)
        current_a = 0j
        admittance_s = -1j * spec.fixed_coil_a / spec.phase_v / order
        for phase, to_earth_s in enumerate(self.phase_admittances(order, time_s)):
            branch_s = to_earth_s / (1 + 1j * order * spec.source_x_ohm * to_earth_s)
            current_a -= branch_s * cmath.rect(source_v, -order * phase * THIRD_TURN)
            admittance_s += branch_s
        through = 1 + 1j * order * spec.neutral_x0_ohm / 3 * admittance_s
        resistor_s = (spec.resistor_winding_v / spec.phase_v) ** 2 / (spec.resistor_ohm or math.inf)
        return current_a / through, admittance_s / through + resistor_s

    def coil_voltage_v(self, coil_s: complex, order: int = 1, time_s: float = 0.0) -> complex:
        """Across a coil whose admittance at mains frequency is `coil_s`. Phase 1 has the angle zero."""
        current_a, admittance_s = self.seen_from_coil(order, time_s)
        return current_a / (admittance_s + at_harmonic(coil_s, order))


def at_harmonic(coil_s: complex, order: int) -> complex:
    return complex(coil_s.real, coil_s.imag / order)
