"""The operating point: what the network does in service with the coil at a given setting."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coiltest.analysis.estimate import Network, u95
from coiltest.model.errors import InputError
from coiltest.model.result import OperatingPoint, Result
from coiltest.model.site import Site
from coiltest.model.sweep import Floats
from coiltest.studies.displacement import detectable_fault_ohm
from coiltest.studies.operating import CompensatedNetwork, half_width


@dataclass(frozen=True, eq=False)
class Service:
    """One row for each setting and one column for each variant of the network."""

    setting_a: Floats
    detuning_pct: Floats
    residual_a: Floats
    displacement_pct: Floats
    detectable_fault_ohm: Floats | None
    potential_rise_v: Floats | None

    @classmethod
    def at(cls, network: CompensatedNetwork, setting_a: Floats) -> Service:
        site, detectable_ohm = network.site, None
        detuning_pct, residual_a = network.detuning_pct(setting_a), network.residual_a(setting_a)
        if site.relay_pickup_pct and site.nominal_kv:
            tuning = (network.damping_pct(resistor_in=site.resistor_in_service), detuning_pct)
            detectable_ohm = detectable_fault_ohm(
                site.nominal_kv, network.i_c_a, *tuning, network.unbalance_pct, site.relay_pickup_pct
            )
        rise_v = residual_a * site.earthing_ohm if site.earthing_ohm else None
        displacement_pct = network.displacement_pct(setting_a)
        return cls(setting_a, detuning_pct, residual_a, displacement_pct, detectable_ohm, rise_v)

    def point(
        self, row: int, setting_u95_a: float, interval: Callable[[Floats], Floats] = u95
    ) -> OperatingPoint:
        known = {name: rows[row] for name, rows in vars(self).items() if np.ndim(rows) == 2}
        with np.errstate(all="ignore"):
            intervals = {name: float(np.nan_to_num(interval(each))) for name, each in known.items()}
        return OperatingPoint(
            setting_a=float(self.setting_a[row]),
            **{name: float(each[0]) for name, each in known.items()},
            intervals={"setting_a": setting_u95_a} | intervals,
        )


def compensated(network: Network, site: Site) -> CompensatedNetwork:
    return CompensatedNetwork(site, network.i_c_a, network.i_w_a, network.unbalance_pct, network.scale_gain)


def wattmetric_a(network: Network, site: Site, *, resistor_in: bool) -> Floats:
    return compensated(network, site).wattmetric_a(resistor_in=resistor_in)


def seen_resistor_a(network: Network, site: Site) -> float:
    return compensated(network, site).resistor_a()


def total_coil_a(network: Network, site: Site, setting_a: ArrayLike) -> Floats:
    return compensated(network, site).coils_a(setting_a)


def setting_for(network: Network, site: Site, detuning_pct: ArrayLike) -> Floats:
    return compensated(network, site).setting_a(detuning_pct)


def operating_point(
    result: Result, *, setting_a: float | None = None, detuning_pct: float | None = None
) -> OperatingPoint | None:
    """The measured network at a setting, or at a detuning. `None` where the result lacks I_C, I_w or k."""
    wanted = [value for value in (setting_a, detuning_pct) if value is not None]
    if len(wanted) != 1 or not abs(wanted[0]) < 1e9:
        raise InputError("Give either setting_a or detuning_pct, as a finite number.")
    if not (result.i_res_a and result.unbalance_pct and (network := CompensatedNetwork.of(result))):
        return None
    at_a = wanted[0] if detuning_pct is None else float(network.setting_a(detuning_pct)[0])
    return Service.at(network, np.array([max(at_a, 0.0)])).point(0, result.i_res_a.u95, half_width)
