"""Earth-fault calculations. Every function takes numbers or arrays, and broadcasts them."""

from coiltest.studies.band import phase_voltages_pct, tuning_band
from coiltest.studies.current import estimated_i_c_a, fault_current
from coiltest.studies.displacement import from_doering, neutral_displacement, pickup_window, relay_sensitivity
from coiltest.studies.factor import earth_fault_factor, factor_circle, network_ratios
from coiltest.studies.shunt import shunting
from coiltest.studies.touch import permissible_touch_v, touch_voltage

__all__ = [
    "earth_fault_factor",
    "estimated_i_c_a",
    "factor_circle",
    "fault_current",
    "from_doering",
    "network_ratios",
    "neutral_displacement",
    "permissible_touch_v",
    "phase_voltages_pct",
    "pickup_window",
    "relay_sensitivity",
    "shunting",
    "touch_voltage",
    "tuning_band",
]
