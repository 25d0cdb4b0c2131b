"""The starter site file: the keys of `Site` with their descriptions and an example each."""

from __future__ import annotations

from coiltest.model.site import Site

_HEAD = """\
# The site: what the curve cannot show. One file for each coil.
# Every line is switched off, so that no example can end up in a protocol.
# To use one, remove its # and put in your value. Write numbers with a decimal point.
"""

_EXAMPLES = {
    "Needed for a sweep": {
        "coil_id": '"TL1"',
        "nominal_kv": "22",
        "coil_min_a": "20",
        "coil_max_a": "200",
    },
    "Check these: if they are left out, 100 V, 50 Hz and no other coil are assumed": {
        "winding_v": "100",
        "frequency_hz": "50",
        "fixed_coil_a": "0",
        "neutral_x0_ohm": "0",
    },
    "Protection and limits": {
        "relay_pickup_pct": "30",
        "max_residual_a": "20",
        "target_detuning_pct": "5",
        "required_fault_ohm": "1000",
        "earthing_ohm": "2",
        "fault_duration_s": "10",
        "regulator_i_c_a": "118",
        "harmonics_pct": "{ 5 = 1.5, 7 = 0.8 }",
    },
    "For the protocol": {
        "company": '"Company"',
        "operator": '"Name"',
        "station": '"Substation"',
        "manufacturer": '"Maker"',
        "coil_type": '"Type"',
        "serial_number": '"12345"',
        "year": "1998",
        "rated_kvar": "2500",
        "tested_on": "2025-05-14",
        "switching_state": '"T1, all feeders"',
        "permit": '"B 123"',
        "weather": '"Dry, 18 C"',
        "notes": '"Text"',
    },
    "The coil's scale": {
        "taps_a": "[20, 65, 110, 155, 200]",
        "position_table": "[[0, 20], [100, 200]]",
        "scale_calibration": "[[20, 20.3], [200, 198]]",
    },
    "The secondary resistor": {
        "resistor_ohm": "2",
        "resistor_winding_v": "500",
        "resistor_in_test": "false",
        "resistor_in_service": "false",
        "resistor_in_fault": "true",
    },
    "Current injection": {"injection_winding_v": "500"},
    "Limits of error, which replace the default allowances in the uncertainty": {
        "voltage_accuracy_pct": "0.1",
        "current_accuracy_pct": "1",
        "phase_accuracy_deg": "0.5",
        "ratio_accuracy_pct": "1",
        "scale_accuracy_pct": "1",
        "backlash_a": "1",
        "meter_lag_s": "0.3",
        "iron_shift_pct": "0.5",
        "winding_offset_pct": "0",
    },
}


def site_text() -> str:
    lines = [_HEAD]
    for title, examples in _EXAMPLES.items():
        lines.append(f"# --- {title} ---")
        for key, example in examples.items():
            lines.append(f"{f'# {key} = {example}':42}  # {Site.model_fields[key].description}")
        lines.append("")
    return "\n".join(lines)
