import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from coiltest.studies import shunting
from tests.studies.circuits import Network, add_line

TOLERANCE = 1e-3
CASE = {"nominal_kv": 22, "i_c_a": 300, "damping_pct": 3, "detuning_pct": 2, "load_a": 150, "line_r_ohm": 3}
cases = st.fixed_dictionaries(
    {
        "nominal_kv": st.sampled_from([10, 22]),
        "i_c_a": st.floats(30, 800),
        "damping_pct": st.floats(1, 8),
        "detuning_pct": st.floats(-15, 15) | st.just(-100),
        "load_a": st.floats(1, 200),
        "power_factor": st.floats(0.7, 1),
        "line_r_ohm": st.floats(0.1, 5),
        "line_x_ohm": st.floats(0.1, 5),
        "fault_ohm": st.floats(0.1, 500),
        "earthing_ohm": st.floats(0.1, 20),
        "shunt_ohm": st.sampled_from([10, 50]),
        "station_earthing_ohm": st.floats(0.05, 2),
    }
)


def by_opendss(case, *, shunted):
    network = Network(case["nominal_kv"], case["i_c_a"], case["damping_pct"])
    circuit = network.with_coil(case["detuning_pct"], earth="grid.1")
    add_line(circuit, case["line_r_ohm"], case["line_x_ohm"])
    # The load is the impedance that draws the stated current through the line.
    cos_phi, line_ohm = case["power_factor"], complex(case["line_r_ohm"], case["line_x_ohm"])
    load_ohm = network.e_v / case["load_a"] * complex(cos_phi, math.sqrt(1 - cos_phi**2)) - line_ohm
    for phase in (1, 2, 3):
        circuit.impedance(f"load{phase}", f"end.{phase}", "star.1", load_ohm.real, load_ohm.imag)
    circuit.impedance("grid", "grid.1", "grid.0", case["station_earthing_ohm"])
    circuit.impedance("fault", "end.1", "pole.1", case["fault_ohm"])
    circuit.impedance("pole", "pole.1", "pole.0", case["earthing_ohm"])
    if shunted:
        circuit.impedance("shunt", "bus.1", "grid.1", case["shunt_ohm"])
    circuit.solve()
    found = [circuit.amperes("fault"), circuit.volts("pole.1")]
    return np.abs([*found, circuit.amperes("shunt"), circuit.volts("grid.1")] if shunted else found)


@given(cases)
def test_currents_and_potentials_agree_with_opendss(case):
    found = shunting(**case)
    with_shunt = [found.fault_current_a, found.potential_rise_v, found.shunt_current_a, found.station_rise_v]
    assert with_shunt == approx(by_opendss(case, shunted=True), rel=TOLERANCE)
    without = [found.unshunted_current_a, found.unshunted_rise_v]
    assert without == approx(by_opendss(case, shunted=False), rel=TOLERANCE)


@given(cases)
def test_the_shunt_does_harm_below_the_stated_resistance_and_never_above(case):
    ohm = float(shunting(**case).worse_below_ohm)
    if math.isfinite(ohm):
        above = shunting(**case | {"fault_ohm": ohm + np.geomspace(0.01, 1e5, 50)})
        assert (above.fault_current_a < above.unshunted_current_a).all()
    if 0 < ohm < math.inf:
        even = case | {"fault_ohm": ohm}
        assert by_opendss(even, shunted=True)[0] == approx(by_opendss(even, shunted=False)[0], rel=TOLERANCE)


def test_50_ohm_lets_less_load_through_a_metallic_fault_than_10_ohm():
    found = shunting(**CASE, shunt_ohm=[10, 50])
    assert found.fault_current_a[0] > found.unshunted_current_a[0] > found.fault_current_a[1]
    assert found.worse_below_ohm[0] > 20 and found.worse_below_ohm[1] == 0


def test_the_papers_approximation_is_its_five_equations():
    found = shunting(**CASE, fault_ohm=4, earthing_ohm=2, station_earthing_ohm=1)
    loop_ohm = 1 + 10 + 6 + 3
    load_a, active_a = 150 * 3 / loop_ohm, 9 * 11 / loop_ohm
    coil_a, capacitive_a = 306 * 10 / loop_ohm, 300 * 11 / loop_ohm
    assert found.paper_current_a == approx(math.hypot(active_a - load_a, coil_a - capacitive_a))


def test_the_papers_approximation_holds_where_the_substation_is_well_earthed():
    found = shunting(**CASE, fault_ohm=[1, 10, 100])
    assert found.paper_current_a == approx(found.fault_current_a, rel=0.03)
