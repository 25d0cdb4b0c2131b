"""The neutral's displacement before and during a fault, and what a relay can see of it (Döring et al.).

With g = E/(R_F·I_C), U_0/E = |g + jk| / |d + g − jv| when the unbalance is on the faulted phase.
On another phase, jk turns by ±120°.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coiltest.studies.inputs import A, Floats, Phasors, checked, floats, phase_v

# The share of the unbalance that works against a fault on the worst phase.
OPPOSING = math.sqrt(3) / 2


@dataclass(frozen=True, eq=False)
class Displacement:
    """In per cent of E. `by_phase_pct` is for a fault on L1, L2 and L3, with the unbalance on L1."""

    prefault_pct: Floats
    by_phase_pct: tuple[Floats, Floats, Floats]
    relative_fault_impedance: Phasors

    @property
    def displacement_pct(self) -> Floats:
        """With the fault on the phase that has the unbalance: the paper's case."""
        return self.by_phase_pct[0]

    @property
    def worst_phase_pct(self) -> Floats:
        return floats(np.min(self.by_phase_pct, axis=0))


def neutral_displacement(
    *,
    nominal_kv: ArrayLike,
    i_c_a: ArrayLike,
    damping_pct: ArrayLike,
    detuning_pct: ArrayLike,
    unbalance_pct: ArrayLike,
    fault_ohm: ArrayLike,
) -> Displacement:
    """The paper's eq. 6, corrected, and eq. 7. For an isolated neutral the detuning is −100 %."""
    kv, i_c, d_pct, v_pct, k_pct, r_ohm = checked(**locals())
    network, k = (d_pct - 1j * v_pct) / 100, k_pct / 100
    r = r_ohm * i_c / phase_v(kv)  # 1/g, which is finite in a bolted fault
    l1, l2, l3 = (100 * np.abs((1 + 1j * k * turn * r) / (1 + network * r)) for turn in (1, A, A**2))
    relative = np.asarray((1 - k) * r / (3 * (1 + 1j * k * r)))
    return Displacement(standing_pct(d_pct, v_pct, k_pct), (l1, l2, l3), relative)


def standing_pct(damping_pct: ArrayLike, detuning_pct: ArrayLike, unbalance_pct: ArrayLike) -> Floats:
    """The displacement of the healthy network. Unchecked."""
    k = floats(unbalance_pct)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(k == 0, 0, 100 * k / np.hypot(damping_pct, detuning_pct))


def detectable_fault_ohm(
    nominal_kv: ArrayLike,
    i_c_a: ArrayLike,
    damping_pct: ArrayLike,
    detuning_pct: ArrayLike,
    unbalance_pct: ArrayLike,
    pickup_pct: ArrayLike,
    *,
    opposing: float = OPPOSING,
) -> Floats:
    """The resistance up to which every fault on the worst phase reaches the pick-up. Unchecked.

    It is 0 where the standing displacement already does. `opposing=1` covers an unbalance at any angle.
    """
    d, v, k, p = (floats(pct) / 100 for pct in (damping_pct, detuning_pct, unbalance_pct, pickup_pct))
    # U_0 = pick-up, squared, is a·g² − 2b·g − c = 0.
    a, b, c = 1 - p**2, opposing * k + p**2 * d, p**2 * (d**2 + v**2) - k**2
    with np.errstate(divide="ignore", invalid="ignore"):
        ohm = phase_v(nominal_kv) / floats(i_c_a) * a / (b + np.sqrt(b**2 + a * c))
    return np.where((a > 0) & ((c > 0) | (k == 0)), ohm, 0.0)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`any_angle_ohm` also holds when the unbalance is spread over the phases in the worst way."""

    detectable_fault_ohm: Floats
    any_angle_ohm: Floats


def relay_sensitivity(
    *,
    nominal_kv: ArrayLike,
    i_c_a: ArrayLike,
    damping_pct: ArrayLike,
    detuning_pct: ArrayLike,
    unbalance_pct: ArrayLike,
    pickup_pct: ArrayLike,
) -> Sensitivity:
    """The largest fault resistance that a pick-up is sure to detect; 0 if it is picked up with no fault."""
    inputs = checked(**locals())
    return Sensitivity(detectable_fault_ohm(*inputs), detectable_fault_ohm(*inputs, opposing=1))


@dataclass(frozen=True, eq=False)
class PickupWindow:
    """No pick-up serves where the lower edge is not below the upper one."""

    pickup_min_pct: Floats
    pickup_max_pct: Floats


def pickup_window(
    *,
    nominal_kv: ArrayLike,
    i_c_a: ArrayLike,
    damping_pct: ArrayLike,
    detuning_pct: ArrayLike,
    unbalance_pct: ArrayLike,
    required_fault_ohm: ArrayLike,
    margin_pct: ArrayLike = 0.0,
) -> PickupWindow:
    """Pick-ups that detect every fault up to the required resistance, yet clear the standing displacement."""
    kv, i_c, d_pct, v_pct, k_pct, r_ohm, margin = checked(**locals())
    d, v, k = d_pct / 100, v_pct / 100, k_pct / 100
    # On the worst phase U_0 dips before it rises with g. The dip is at the root of a·g² + b·g − c.
    a, b, c = d + OPPOSING * k, d**2 + v**2 - k**2, OPPOSING * k * (d**2 + v**2) + d * k**2
    with np.errstate(divide="ignore", invalid="ignore"):
        dip = np.where(k == 0, 0, (np.sqrt(b**2 + 4 * a * c) - b) / (2 * a))
    g = np.maximum(dip, phase_v(kv) / (r_ohm * i_c))
    lowest_pct = 100 * np.abs((g + 1j * k * A) / (d + g - 1j * v))
    return PickupWindow(standing_pct(d_pct, v_pct, k_pct) * (1 + margin / 100), lowest_pct)


def from_doering(
    *, i_ce_a: ArrayLike, damping_pct: ArrayLike, detuning_pct: ArrayLike, c_f_pct: ArrayLike
) -> dict[str, Floats]:
    """The paper's figures, which leave the extra capacitance c_F out of I_CE, as this package's inputs."""
    i_ce, d_pct, v_pct, c_f = checked(**locals())
    growth = 1 + c_f / 300
    return {
        "i_c_a": i_ce * growth,
        "damping_pct": d_pct / growth,
        "detuning_pct": (100 + v_pct) / growth - 100,
        "unbalance_pct": c_f / 3 / growth,
    }
