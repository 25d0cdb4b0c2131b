"""Seeded sweeps as a station in service gives them, read off the simulator's plant, with known answers."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.station_conditions import ROOM, Chance, station_coil, station_network
from coiltest.model.site import Site
from coiltest.model.sweep import Floats, Sweep
from coiltest_sim import Scenario, SimulatedBench, Truth, VirtualClock

SOUND = (
    "quiet", "load", "load-step", "open-delta", "ripple", "iron", "moving",
    "search", "scada", "needle", "both-ways", "with-current", "everything",
)  # fmt: skip
UNSOUND = {
    "small-coil": ("bad",),
    "large-coil": ("bad",),
    "jammed": ("bad", "inconclusive"),
    "false-peak": ("bad", "inconclusive"),
    "switched": ("inconclusive",),
    "no-signal": ("inconclusive",),
    "late-jam": ("bad", "inconclusive"),
    "late-switch": ("inconclusive",),
}
# These may also be good, if the travel beyond `fault_at_a` is named as not tested
# and no stale setting is recommended.
LATE = ("late-jam", "late-switch")
_COIL_OVER_I_C = {"small-coil": (0.72, 0.87), "false-peak": (0.6, 0.77), "large-coil": (3.0, 3.9)}
_EVERYTHING = {"load", "open-delta", "ripple", "iron", "glitch"}
_INTERVAL_S = {"moving": 0.25, "search": 0.5, "scada": 1.0}
_ACCURACY_PCT = {"current_accuracy_pct": 0.5, "voltage_accuracy_pct": 0.1, "ratio_accuracy_pct": 0.5}
_METER = "keysight-34461a"


@dataclass(frozen=True, eq=False)
class StationCase:
    """`i_res_a` is on the scale, in the middle of the play. I_C and I_w are real, before any switching."""

    kind: str
    sweep: Sweep
    i_res_a: float
    i_c_a: float
    i_w_a: float
    u_res_v: float
    verdicts: tuple[str, ...]
    fault_at_a: float | None  # the last setting read before a jam or a switching
    i_c_after_a: float
    scenario: Scenario


def make_station_case(kind: str, seed: int, room: float = ROOM) -> StationCase:
    """Each effect's usual range is widened by the factor `room` on both sides."""
    chance = Chance(f"station {kind} {seed}", room)
    troubles = _EVERYTHING if kind == "everything" else {kind}
    scenario = _scenario(kind, troubles, chance)
    sim = SimulatedBench(scenario, VirtualClock())
    truth, coil = sim.truth(), scenario.coil
    downwards = kind in (*SOUND, *LATE) and kind not in ("needle", "both-ways") and chance.random() < 0.4
    fault_at_a = None
    if kind in _INTERVAL_S:
        columns = _read_on_the_move(sim, kind, chance, downwards)
    else:
        settings_a = _settings_a(kind, scenario, truth, chance)[:: -1 if downwards else 1]
        step_s = chance.uniform(3, 6)
        events = _events(troubles, settings_a, step_s, truth, chance)
        fault_at_a = next(
            (settings_a[n - 1] for n, event in events if event["kind"] in ("jammed", "feeder-switched")), None
        )
        columns = _read_in_steps(sim, settings_a, step_s, events, chance)
    if "glitch" in troubles:
        columns["voltage_v"][chance.randrange(len(columns["voltage_v"]))] *= chance.choice([0, 0.1, 10])
    site = Site(
        nominal_kv=scenario.network.nominal_kv,
        winding_v=coil.winding_v,
        coil_min_a=coil.min_a,
        coil_max_a=coil.max_a,
        **(_ACCURACY_PCT if scenario.current else {}),
    )
    return StationCase(
        kind=kind,
        sweep=Sweep(**_as_written(kind, columns, truth, chance), site=site),
        i_res_a=truth.on_scale_a,
        i_c_a=truth.i_c_a,
        i_w_a=truth.i_w_a,
        u_res_v=truth.u_res_v,
        verdicts=UNSOUND.get(kind, ("good",)),
        fault_at_a=fault_at_a,
        i_c_after_a=sim.truth().i_c_a,
        scenario=scenario,
    )


def _scenario(kind: str, troubles: set[str], chance: Chance) -> Scenario:
    coarse = kind in ("needle", "scada")  # nobody tries a sharp peak that way
    i_c_a, u_res_v = chance.uniform(50 if coarse else 40, 330), chance.spread(0.8, 7)
    damping_pct = chance.uniform(4, 6.5) if coarse else chance.uniform(2.5, 6)
    max_a = round(i_c_a * chance.uniform(*_COIL_OVER_I_C.get(kind, (1.4, 2))))
    min_a = round(i_c_a * chance.uniform(1.15, 1.3) if kind == "large-coil" else max_a / 10)
    network = {
        "nominal_kv": chance.choice([6, 10, 20, 22, 35]),
        "i_c_a": i_c_a,
        "damping_pct": damping_pct,
        "unbalance_pct": damping_pct * u_res_v / 100,
        "unbalance_deg": chance.uniform(0, 360),
        **station_network(chance, troubles, u_res_v),
    }
    if kind == "no-signal":
        network |= {"unbalance_pct": damping_pct * chance.spread(1e-6, 1e-5)}
        network |= {"crosstalk_v": chance.spread(0.01, 0.05)}
    coil = {"min_a": min_a, "max_a": max_a, "travel_s": chance.uniform(90, 180), "overrun_s": 0}
    coil |= station_coil(chance, troubles, max_a / (max_a - min_a))
    noise_floor_v = chance.spread(1e-4, 6e-4) * (u_res_v if kind != "no-signal" else 1)
    voltage = {"instrument": _METER, "noise_pct": chance.spread(0.05, 0.4), "noise_floor": noise_floor_v}
    tables: dict[str, Any] = {"network": network, "coil": coil, "voltage": voltage}
    if kind == "with-current":
        off_pct = {key: chance.uniform(-limit, limit) for key, limit in _ACCURACY_PCT.items()}
        coil["ratio_error_pct"] = off_pct["ratio_accuracy_pct"]
        voltage["gain_error_pct"] = off_pct["voltage_accuracy_pct"]
        tables["current"] = {
            "instrument": _METER,
            "noise_pct": chance.spread(0.05, 0.4),
            "gain_error_pct": off_pct["current_accuracy_pct"],
        }
    return Scenario.model_validate({"seed": chance.getrandbits(32), **tables})


def _settings_a(kind: str, scenario: Scenario, truth: Truth, chance: Chance) -> list[float]:
    ends_a = scenario.coil.min_a, scenario.coil.max_a
    if kind == "needle":
        near_a = [truth.on_scale_a + truth.i_w_a * chance.uniform(-1.2, 1.2) for _ in range(3)]
        return sorted([*np.linspace(*ends_a, chance.randint(15, 20)).tolist(), *near_a])
    settings_a = np.linspace(*ends_a, chance.randint(45, 79)).tolist()
    return settings_a + settings_a[-2::-1] if kind == "both-ways" else settings_a


def _events(
    troubles: set[str], settings_a: list[float], step_s: float, truth: Truth, chance: Chance
) -> list[tuple[int, dict[str, Any]]]:
    """What happens, each with the number of the reading that it precedes."""
    count = len(settings_a)

    def between(low: float, high: float) -> int:
        return min(math.ceil(chance.uniform(low, high) * count), count - 1)

    def near(setting_a: float) -> int:
        return int(np.abs(np.subtract(settings_a, setting_a)).argmin())

    events: list[tuple[int, dict[str, Any]]] = []
    if "load-step" in troubles:
        for _ in range(chance.randint(1, 2)):
            events.append((between(0.1, 0.9), {"kind": "load-step", "change_pct": chance.either_way(3, 10)}))
    if "ripple" in troubles:
        telegram = {"ripple_v": truth.u_res_v * chance.size(5, 20) / 100, "duration_s": chance.size(30, 70)}
        events.append((between(0, 0.85), {"kind": "ripple-control", **telegram}))
    if "false-peak" in troubles:
        share = chance.uniform(0.3, 0.55)
        load = {"change_pct": chance.uniform(120, 280), "duration_s": share * count * step_s}
        events.append((between(0.45 - share / 2, 0.7 - share / 2), {"kind": "passing-load", **load}))
    if "jammed" in troubles:
        before_peak_a = truth.on_scale_a - truth.i_w_a * chance.uniform(1, 8)
        events.append((max(near(before_peak_a), count // 5), {"kind": "jammed"}))
    if "late-jam" in troubles:
        events.append((between(0.9, 0.99), {"kind": "jammed"}))
    if troubles & {"switched", "late-switch"}:
        at_peak = near(truth.on_scale_a + truth.i_w_a * chance.uniform(-1, 2))
        change_pct = chance.either_way(3, 6) * 100 * truth.i_w_a / truth.i_c_a
        switching = {"kind": "feeder-switched", "change_pct": change_pct}
        events.append((at_peak if "switched" in troubles else between(0.9, 0.99), switching))
    return events


def _read_in_steps(
    sim: SimulatedBench,
    settings_a: list[float],
    step_s: float,
    events: list[tuple[int, dict[str, Any]]],
    chance: Chance,
) -> dict[str, Floats]:
    names = ["time_s", "setting_a", "voltage_v", *["current_a"] * bool(sim.scenario.current)]
    window_s = 0.1 if sim.scenario.current else chance.spread(0.1, 1)  # two meters read nearly together
    rows = []
    for number, setting_a in enumerate(settings_a):
        for event in (event for before, event in events if before == number):
            sim.inject(**event)
        sim.set_coil(setting_a)
        sim.clock.sleep((number + 1) * step_s - sim.now_s())
        meters = [sim.reading(role, window_s) for role in sim.scenario.instruments]
        rows.append([number * step_s, setting_a, *meters])
    return dict(zip(names, np.array(rows).T, strict=True))


def _read_on_the_move(sim: SimulatedBench, kind: str, chance: Chance, downwards: bool) -> dict[str, Floats]:
    coil, truth = sim.scenario.coil, sim.truth()
    turns_a = [coil.max_a, coil.min_a] if downwards else [coil.min_a, coil.max_a]
    if kind == "search":  # from the working point over the peak, and back there
        working_a, reach_a = truth.on_scale_a + chance.uniform(1, 1.4) * truth.i_w_a, chance.uniform(2, 2.9)
        above_a, below_a = (truth.on_scale_a + side * reach_a * truth.i_w_a for side in (1, -1))
        turns_a = [working_a, above_a, below_a, working_a]
    sim.set_coil(turns_a[0])
    sim.clock.sleep(10)  # the meter settles
    start_s = end_s = sim.now_s()
    for leg_a in np.diff(turns_a).tolist():
        leg_s = abs(leg_a) / (coil.max_a - coil.min_a) * coil.travel_s
        sim.inject("uncommanded", end_s, duration_s=leg_s, direction="raise" if leg_a > 0 else "lower")
        end_s += leg_s
    lag_s, rows = chance.size(0.2, 0.8), []
    for time_s in np.arange(0, end_s - start_s, _INTERVAL_S[kind]).tolist():
        sim.clock.sleep(start_s + time_s - sim.now_s())
        rows.append([time_s, sim.state().indicated_a, sim.reading("voltage", 0.0, lag_s)])
    return dict(zip(("time_s", "setting_a", "voltage_v"), np.array(rows).T, strict=True))


def _as_written(kind: str, columns: dict[str, Floats], truth: Truth, chance: Chance) -> dict[str, Floats]:
    """With the digits that this way of recording keeps."""
    setting_a, voltage_v = columns["setting_a"], columns["voltage_v"]
    if kind == "needle":
        return {"setting_a": setting_a.round(), "voltage_v": _off_a_pointer(voltage_v, chance)}
    if kind == "scada":
        deadband_v = truth.u_res_v * chance.size(0.5, 2) / 100
        for n in range(1, len(voltage_v)):
            if abs(voltage_v[n] - voltage_v[n - 1]) < deadband_v:
                voltage_v[n] = voltage_v[n - 1]
        return columns | {"setting_a": setting_a.round(), "voltage_v": voltage_v.round(2)}
    return columns | {"setting_a": setting_a.round(1)}


def _off_a_pointer(voltage_v: Floats, chance: random.Random) -> Floats:
    """On the smallest range that holds the peak, to a few thousandths of it."""
    range_v = next(range_v for range_v in (1.2, 3, 6, 12, 30) if range_v > voltage_v.max())
    step_v = range_v / chance.choice([150, 300])
    return np.round(voltage_v / step_v) * step_v
