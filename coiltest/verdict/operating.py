"""What the network does in service with the coil at a given setting."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coiltest.analysis.estimate import Network
from coiltest.model.corrections import behind_transformer_a, calibrated_a, resistor_a, scale_a
from coiltest.model.errors import InputError
from coiltest.model.result import OperatingPoint, Result
from coiltest.model.site import Site
from coiltest.model.sweep import Floats
from coiltest.studies.current import residual_current_a
from coiltest.studies.displacement import detectable_fault_ohm, standing_pct

_LEAST_OWN_LOSS = 0.05  # of the measured I_w, where the stated resistor would account for all of it


@dataclass(frozen=True, eq=False)
class Service:
    """One row for each setting and one column for each variant of the network."""

    setting_a: Floats
    detuning_pct: Floats
    residual_a: Floats
    displacement_pct: Floats
    detectable_fault_ohm: Floats | None
    potential_rise_v: Floats | None

    def point(self, row: int) -> OperatingPoint:
        ohm, rise_v = (
            None if a is None else float(a[row, 0])
            for a in (self.detectable_fault_ohm, self.potential_rise_v)
        )
        known = (self.detuning_pct, self.residual_a, self.displacement_pct)
        detuning_pct, residual_a, displacement_pct = (float(values[row, 0]) for values in known)
        return OperatingPoint(
            float(self.setting_a[row]), detuning_pct, residual_a, displacement_pct, ohm, rise_v
        )


def wattmetric_a(network: Network, site: Site, *, resistor_in: bool) -> Floats:
    """I_w with the secondary resistor in or out, whichever way it stood during the test."""
    if site.resistor_ohm is None or resistor_in == bool(site.resistor_in_test):
        return network.i_w_a
    added_a = seen_resistor_a(network, site)
    if resistor_in:
        return network.i_w_a + added_a
    return np.maximum(network.i_w_a - added_a, _LEAST_OWN_LOSS * network.i_w_a)


def seen_resistor_a(network: Network, site: Site) -> float:
    """The resistor's current as the network sees it through the earthing transformer."""
    coil_a = max(float(calibrated_a(network.i_res_a[0], site)), 1e-9)
    return resistor_a(site) * (float(behind_transformer_a(coil_a, site)) / coil_a) ** 2


def total_coil_a(network: Network, site: Site, setting_a: ArrayLike) -> Floats:
    """The effective current of all coils; a row for each setting and a column for each variant."""
    coil_a = np.multiply.outer(calibrated_a(setting_a, site), network.scale_gain)
    return behind_transformer_a(coil_a, site) + site.fixed_coil_a


def setting_for(network: Network, site: Site, detuning_pct: ArrayLike) -> Floats:
    """The setting that gives a detuning, in the same rows and columns. Not above zero where none does."""
    total_a = np.multiply.outer(1 + np.asarray(detuning_pct) / 100, network.i_c_a)
    return scale_a(total_a - site.fixed_coil_a, site) / network.scale_gain


def in_service(network: Network, site: Site, setting_a: Floats) -> Service:
    i_c_a = network.i_c_a
    coil_a = total_coil_a(network, site, setting_a)
    detuning_pct = 100 * (coil_a / i_c_a - 1)
    damping_pct = 100 * wattmetric_a(network, site, resistor_in=site.resistor_in_service) / i_c_a
    fault_i_w_a = wattmetric_a(network, site, resistor_in=site.resistor_in_fault)
    residual_a = residual_current_a(i_c_a, fault_i_w_a, coil_a, site.harmonics_pct)
    detectable_ohm = None
    if site.relay_pickup_pct and site.nominal_kv:
        detectable_ohm = detectable_fault_ohm(
            site.nominal_kv, i_c_a, damping_pct, detuning_pct, network.unbalance_pct, site.relay_pickup_pct
        )
    displacement_pct = standing_pct(damping_pct, detuning_pct, network.unbalance_pct)
    rise_v = residual_a * site.earthing_ohm if site.earthing_ohm else None
    return Service(setting_a, detuning_pct, residual_a, displacement_pct, detectable_ohm, rise_v)


def operating_point(
    result: Result, *, setting_a: float | None = None, detuning_pct: float | None = None
) -> OperatingPoint | None:
    """The measured network at a setting, or at a detuning. `None` where the result lacks I_C, I_w or k."""
    wanted = [value for value in (setting_a, detuning_pct) if value is not None]
    if len(wanted) != 1 or not abs(wanted[0]) < 1e9:
        raise InputError("Give either setting_a or detuning_pct, as a finite number.")
    if not (result.i_res_a and result.i_c_a and result.i_w_a and result.unbalance_pct):
        return None
    measured = (result.i_res_a, result.i_c_a, result.i_w_a, result.unbalance_pct)
    i_res_a, i_c_a, i_w_a, unbalance_pct = (np.array([q.value]) for q in measured)
    network = Network(i_res_a, i_c_a, i_w_a, unbalance_pct, np.ones(1))
    at_a = wanted[0] if detuning_pct is None else float(setting_for(network, result.site, detuning_pct)[0])
    return in_service(network, result.site, np.array([max(at_a, 0.0)])).point(0)
