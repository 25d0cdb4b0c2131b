"""The bench and site files that describe a simulated bench to its client."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from coiltest_sim.plant.coil import Coil
from coiltest_sim.scenario import InstrumentSpec, Role, Scenario
from coiltest_sim.wire.probe import TRANSMITTERS

MARK = "# Written by the coiltest simulator, which replaces this file when it starts again."


def bench_text(scenario: Scenario, coil: Coil, addresses: Mapping[Role, str], time_scale: float) -> str:
    top = {
        "simulated": True,
        "time_scale": None if time_scale == 1 else time_scale,
        "settle_s": scenario.settle_s,
    }
    lines = [MARK, *_assignments(top)]
    for role, spec in scenario.instruments.items():
        table: dict[str, Any] = {
            "instrument": spec.instrument,
            "address": addresses[role],
            "ratio": spec.ratio,
        }
        if role == "position":
            table |= _position(spec, coil)
        if role == "drive":
            table |= {"raise": 0, "lower": 1, "travel_s": scenario.coil.travel_s}
        lines += ["", f"[{role}]", *_assignments(table)]
    return "\n".join(lines) + "\n"


def _position(spec: InstrumentSpec, coil: Coil) -> dict[str, Any]:
    _, low, high = TRANSMITTERS[spec.signal]
    if spec.instrument == "waveshare-analog-8ch":
        low, high = (end * (1e6 if spec.signal == "loop" else 1e3) for end in (low, high))
    steps = 20 if coil.spec.bow_pct else 1
    travels = [n / steps for n in range(steps + 1)]
    return {
        "channel": 0,
        "scale": [[round(low + (high - low) * x, 6), round(coil.setting_a(x), 4)] for x in travels],
    }


def site_text(scenario: Scenario) -> str:
    network, coil = scenario.network, scenario.coil
    values: dict[str, Any] = {
        "station": "Simulated lab" if scenario.lab else "Simulated station",
        "coil_id": "SIM1",
        "nominal_kv": network.nominal_kv,
        "frequency_hz": network.frequency_hz,
        "winding_v": coil.winding_v,
        "coil_min_a": coil.min_a,
        "coil_max_a": coil.max_a,
    }
    if scenario.lab is None:
        values |= {"fixed_coil_a": network.fixed_coil_a, "neutral_x0_ohm": network.neutral_x0_ohm}
        values["harmonics_pct"] = network.harmonics_pct or None
    if network.resistor_ohm:
        values |= network.model_dump(include={"resistor_ohm", "resistor_winding_v"})
        values["resistor_in_test"] = True
    return "\n".join([MARK, *_assignments(values | scenario.site)]) + "\n"


def _assignments(values: Mapping[Any, Any]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in values.items() if value is not None]


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignments(value)) + " }"
    return json.dumps(value, ensure_ascii=False)  # strings, numbers and lists are written alike
