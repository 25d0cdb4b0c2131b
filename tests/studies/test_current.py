import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from coiltest.model.errors import InputError
from coiltest.studies import estimated_i_c_a, fault_current
from coiltest.studies.current import EARTHINGS, residual_current_a
from coiltest.workflows.study import run_study
from tests.studies.circuits import Network, add_line

TOLERANCE = 1e-4
PAPER = {"nominal_kv": 20, "i_c_a": 270, "damping_pct": 0, "detuning_pct": 3.7, "fault_ohm": 100}


def test_the_papers_first_example_gives_9_95_a():
    found = fault_current(**PAPER)
    assert estimated_i_c_a(nominal_kv=20, cable_km=90) == approx(270)
    assert (found.fault_current_a, found.mains.paper_a) == approx((9.95, 9.95), abs=0.005)


def test_the_papers_second_example_gives_2_31_a():
    found = fault_current(**PAPER, line_x_ohm=0.39, earth_return_factor=0.7, harmonics_pct={5: 2})
    assert (found.harmonics[5].current_a, found.harmonics[5].paper_a) == approx((2.31, 2.31), abs=0.005)
    assert found.total_rms_a == approx(math.hypot(9.95, 2.31), abs=0.01)


def test_an_overhead_line_gives_a_thirtieth_of_a_cable():
    assert estimated_i_c_a(nominal_kv=20, overhead_km=300) == approx(30)
    assert estimated_i_c_a(nominal_kv=10, cable_km=10, cable_a_per_km=2.5) == approx(25)


def random_case(earthing, rng):
    case = {
        "nominal_kv": 0.4 if earthing == "tn" else rng.choice([6, 22, 35]),
        "fault_ohm": rng.choice([0.01, 2, 300]),
        "line_r_ohm": rng.uniform(0.05, 4),
        "line_x_ohm": rng.uniform(0.05, 4),
        "earth_return_factor": rng.uniform(0.5, 1.2),
        "source_x_ohm": rng.choice([0, 0.3, 1.5]),
    }
    if earthing != "tn":
        case |= {"i_c_a": rng.uniform(20, 400), "damping_pct": rng.uniform(1, 8)}
    if "resonant" in earthing:
        case["detuning_pct"] = rng.uniform(-20, 20)
    if "resist" in earthing:
        case["neutral_ohm"] = rng.uniform(10, 300)
    return case


def by_opendss(earthing, case, order):
    """The fault current for each volt at the busbar before the fault, and that voltage."""
    keys = ("nominal_kv", "i_c_a", "damping_pct", "source_x_ohm")
    network = Network(**{key: case[key] for key in keys if key in case})
    circuit = network.circuit(hz=50 * order)
    if "detuning_pct" in case:  # the coil's current is the effective one, with the supply's reactance
        x_ohm = network.e_v / (case["i_c_a"] * (1 + case["detuning_pct"] / 100))
        circuit.impedance("coil", "n.1", "n.0", 0, x_ohm - case["source_x_ohm"] / 3)
    if earthing == "tn" or "neutral_ohm" in case:
        circuit.impedance("neutral", "n.1", "n.0", case.get("neutral_ohm", 0))
    add_line(circuit, case["line_r_ohm"], case["line_x_ohm"], case["earth_return_factor"])
    before_v = circuit.solve().volts("bus.1")
    circuit.impedance("fault", "end.1", "end.0", case["fault_ohm"])
    return circuit.solve().amperes("fault") / before_v * network.e_v


@pytest.mark.parametrize("earthing", EARTHINGS)
def test_every_earthing_and_harmonic_agrees_with_opendss(earthing):
    rng = np.random.default_rng(1)
    for _ in range(12):
        case = random_case(earthing, rng)
        found = fault_current(earthing, **case, harmonics_pct={3: 0.5, 5: 3, 11: 1})
        assert found.mains.phasor_a == approx(by_opendss(earthing, case, 1), rel=TOLERANCE), case
        for order, level in ((3, 0.005), (5, 0.03), (11, 0.01)):
            expected = level * by_opendss(earthing, case, order)
            assert found.harmonics[order].phasor_a == approx(expected, rel=TOLERANCE), case


@pytest.mark.parametrize(
    ("earthing", "case", "expected_a"),
    [
        ("tn", {"nominal_kv": 0.4, "line_r_ohm": 0.1, "fault_ohm": 0.3}, 230.94 / 0.5),
        ("resistance", {"nominal_kv": 20, "neutral_ohm": 30, "fault_ohm": 10, "line_x_ohm": 15}, 11547 / 50),
        ("isolated", {"nominal_kv": 20, "i_c_a": 11547 / 400, "fault_ohm": 300}, 11547 / 500),
        ("resonant-resistor", PAPER | {"detuning_pct": 0, "neutral_ohm": 100}, 11547 / 200),
    ],
)
def test_the_papers_simplified_loops(earthing, case, expected_a):
    assert fault_current(earthing, **case).mains.paper_a == approx(expected_a, rel=1e-4)


def test_the_worst_phase_of_an_unbalanced_network_agrees_with_opendss():
    network = {"nominal_kv": 22, "i_c_a": 90, "damping_pct": 3, "unbalance_pct": 1.2}
    found = run_study("current", **network, detuning_pct=6, fault_ohm=40).to_dict()
    currents_a = []
    for phase in (1, 2, 3):
        circuit = Network(**network).with_coil(6)
        circuit.impedance("fault", f"bus.{phase}", "bus.0", 40)
        currents_a.append(abs(circuit.solve().amperes("fault")))
    assert found["worst_phase_current_a"] == approx(max(currents_a), rel=TOLERANCE)


def test_a_line_near_resonance_is_warned_of():
    case = PAPER | {"fault_ohm": 1, "harmonics_pct": {5: 2}}
    assert "line-resonance" in run_study("current", **case, line_x_ohm=0.87).warnings
    assert not run_study("current", **case, line_x_ohm=0.1).warnings
    assert not run_study("current", **case, line_x_ohm=5).warnings


@given(st.floats(5, 800), st.floats(0.5, 10), st.floats(-50, 50), st.floats(0, 5))
def test_the_residual_current_is_the_bolted_fault_at_the_busbar(i_c_a, d_pct, v_pct, fifth_pct):
    full = fault_current(
        nominal_kv=22, i_c_a=i_c_a, damping_pct=d_pct, detuning_pct=v_pct, harmonics_pct={5: fifth_pct}
    )
    quick_a = residual_current_a(i_c_a, i_c_a * d_pct / 100, i_c_a * (1 + v_pct / 100), {5: fifth_pct})
    assert quick_a == approx(full.total_rms_a)


def test_arrays_broadcast():
    found = fault_current(**PAPER | {"detuning_pct": [[3.7], [10]], "fault_ohm": [0, 100, 1000]})
    assert found.fault_current_a.shape == (2, 3)
    assert found.fault_current_a[:, 0] == approx([9.99, 27])


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"fault_ohm": [1, -1]}, "fault_ohm"),
        ({"i_c_a": math.nan}, "i_c_a"),
        ({"i_c_a": "much"}, "i_c_a"),
        ({"fault_ohm": np.array([1 + 1j])}, "fault_ohm"),
        ({"damping_pct": None}, "damping_pct"),
        ({"neutral_ohm": 20}, "neutral_ohm"),
        ({"harmonics_pct": {1: 5}}, "harmonics_pct"),
        ({"i_c_a": [1, 2], "fault_ohm": [1, 2, 3]}, "shapes"),
    ],
)
def test_a_wrong_input_is_refused_by_name(change, named):
    with pytest.raises(InputError, match=named):
        fault_current(**PAPER | change)
