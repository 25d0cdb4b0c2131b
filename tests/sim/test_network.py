"""The circuit against OpenDSS, which is given the parts and knows nothing of our reduction."""

import cmath
import math

import opendssdirect as dss
import pytest
from pytest import approx

from coiltest_sim import SimulatedBench, VirtualClock, load_scenario

CASES = {
    "plain": {},
    "6 kV at 60 Hz": {"nominal_kv": 6, "frequency_hz": 60, "i_c_a": 70, "unbalance_deg": 75},
    "overhead": {"i_c_a": 60, "damping_pct": 3, "unbalance_pct": 1.5, "unbalance_deg": -130},
    "fixed coil": {"i_c_a": 180, "fixed_coil_a": 75},
    "earthing transformer": {"neutral_x0_ohm": 30},
    "resistor": {"resistor_ohm": 2.5},
    "all at once": {
        "i_c_a": 170, "fixed_coil_a": 60, "neutral_x0_ohm": 12, "resistor_ohm": 4, "source_x_ohm": 3,
        "unbalance_deg": 40,
    },
}  # fmt: skip


def opendss(network, setting_a, order=1, fault=None):
    """The coil's voltage in per cent of E, and its current. A harmonic is solved at its own frequency."""
    e_v, omega = network.phase_v, 2 * math.pi * network.frequency_hz
    level = 1 if order == 1 else network.harmonics_pct[order] / 100
    commands = ["clear", f"set DefaultBaseFrequency={network.frequency_hz * order}"]
    commands += ["new circuit.spare bus1=spare"]
    for n in range(3):
        share = 1 + network.unbalance_pct / 50 * math.cos(math.radians(network.unbalance_deg + 120 * n))
        commands += [
            f"new vsource.e{n} phases=1 bus1=line.{n + 1} bus2=star.1 basekv={e_v * level / 1000}"
            f" angle={-120 * n * order} r1=0 r0=0"
            f" x1={network.source_x_ohm * order + 1e-5} x0={network.source_x_ohm * order + 1e-5}",
            f"new capacitor.c{n} phases=1 bus1=line.{n + 1}"
            f" cuf={network.i_c_a / e_v / omega / 3 * share * 1e6}",
            f"new reactor.g{n} phases=1 bus1=line.{n + 1} x=0"
            f" r={3 * e_v / (network.i_c_a * network.damping_pct / 100)}",
        ]
    commands += [
        f"new reactor.x0 phases=1 bus1=star.1 bus2=coil.1 r=0 x={network.neutral_x0_ohm / 3 * order + 1e-5}",
        f"new reactor.coil phases=1 bus1=coil.1 r=0 x={e_v / setting_a * order}",
    ]
    if network.fixed_coil_a:
        commands += [f"new reactor.fixed phases=1 bus1=star.1 r=0 x={e_v / network.fixed_coil_a * order}"]
    if network.resistor_ohm:
        referred_ohm = network.resistor_ohm * (e_v / network.resistor_winding_v) ** 2
        commands += [f"new reactor.resistor phases=1 bus1=coil.1 x=0 r={referred_ohm}"]
    if fault:
        commands += [f"new fault.f phases=1 bus1=line.{fault['phase']} r={fault['ohm']}"]
    for command in [*commands, "solve"]:
        dss.Text.Command(command)
    dss.Circuit.SetActiveElement("reactor.coil")
    return complex(*dss.CktElement.Voltages()[:2]) / e_v * 100, dss.CktElement.CurrentsMagAng()[0]


def standing_at(setting_a, network, **more):
    network = {"harmonics_pct": {}} | network
    scenario = load_scenario("good-22kv").changed(network=network, coil={"start_a": setting_a}, **more)
    return SimulatedBench(scenario, VirtualClock())


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("setting_a", [20, 60, 110, 118, 130, 200])
def test_healthy_network(case, setting_a):
    sim = standing_at(setting_a, CASES[case])
    voltage_v, current_a = opendss(sim.scenario.network, setting_a)
    assert (sim.state().voltage_v, sim.state().current_a) == approx((abs(voltage_v), current_a), rel=1e-4)


@pytest.mark.parametrize(("phase", "ohm"), [(1, 1), (2, 500), (3, 20_000)])
def test_earth_fault(phase, ohm):
    sim = standing_at(124, CASES["all at once"])
    sim.inject("earth-fault", phase=phase, ohm=ohm)
    voltage_v, _ = opendss(sim.scenario.network, 124, fault={"phase": phase, "ohm": ohm})
    assert sim.state().voltage_v == approx(abs(voltage_v), rel=1e-4)


def test_harmonics_add_to_the_true_rms_value():
    sim = standing_at(40, CASES["all at once"] | {"harmonics_pct": {3: 0.2, 5: 3}})
    parts = [abs(opendss(sim.scenario.network, 40, order)[0]) for order in (1, 3, 5)]
    assert parts[1] > parts[0] / 3
    assert sim.state().voltage_v == approx(math.hypot(*parts), rel=1e-4)


@pytest.mark.parametrize("setting_a", [100, 118, 125])
def test_angle_against_phase_1(setting_a, closing, connect):
    sim = closing.enter_context(standing_at(setting_a, {}, phase={"instrument": "yokogawa-wt310e"}))
    angle_deg = float(connect(sim, "phase").ask(":NUM:NORM:VAL? 7"))
    assert angle_deg == approx(
        math.degrees(cmath.phase(opendss(sim.scenario.network, setting_a)[0])), abs=0.02
    )


@pytest.mark.parametrize("case", CASES)
def test_truth_names_the_peak(case):
    truth = standing_at(100, CASES[case]).truth()
    network = standing_at(100, CASES[case]).scenario.network
    left, top, right = (abs(opendss(network, truth.i_res_a + step)[0]) for step in (-3, 0, 3))
    assert top == approx(truth.u_res_v, rel=1e-4)
    assert left == approx(right, rel=1e-3)


def test_truth_gives_the_half_width():
    sim = standing_at(100, CASES["resistor"])
    truth = sim.truth()
    flank_v = abs(opendss(sim.scenario.network, truth.i_res_a + truth.i_w_a)[0])
    assert flank_v == approx(truth.u_res_v / math.sqrt(2), rel=1e-4)


def test_network_faults_happen_at_their_time_and_pass():
    sim = standing_at(124, {})
    healthy_v = sim.state().voltage_v
    sim.inject("earth-fault", at_s=10, duration_s=5)
    sim.inject("feeder-switched", at_s=20, duration_s=5, change_pct=-10)
    seen = []
    for _ in range(6):
        sim.clock.sleep(4.5)
        seen.append((sim.state().voltage_v, sim.truth().i_c_a))
    assert seen[0] == seen[1] == seen[3] == (healthy_v, 118)
    assert seen[2][0] == approx(100, abs=0.1)
    assert seen[4][1] == approx(106.2)
    assert seen[5] == approx(seen[0])


def test_the_unbalance_drifts():
    sim = standing_at(124, {"drift_pct_per_min": 5})
    before_v = sim.state().voltage_v
    sim.clock.sleep(120)
    assert sim.state().voltage_v == approx(1.1 * before_v)
