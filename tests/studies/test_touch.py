import numpy as np
import pytest
from pytest import approx

from coiltest.studies import permissible_touch_v, touch_voltage
from coiltest.workflows.study import run_study
from tests.studies.circuits import Network

DURATIONS_S = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]


def test_both_editions_tables():
    assert permissible_touch_v(DURATIONS_S).tolist() == [725, 655, 525, 225, 115, 95, 85, 85]
    assert permissible_touch_v(DURATIONS_S, edition=2010).tolist() == [716, 654, 537, 220, 117, 96, 86, 85]


@pytest.mark.parametrize("edition", [2010, 2022])
def test_a_longer_fault_is_never_allowed_more(edition):
    volts = permissible_touch_v(np.geomspace(0.001, 1e4, 500), edition=edition)
    assert (np.diff(volts) <= 0).all()
    assert (volts[0], volts[-1]) == (permissible_touch_v(0.05, edition=edition), 80)


def test_the_largest_earthing_resistance_is_the_last_that_passes():
    found = touch_voltage(fault_current_a=100, earthing_ohm=[4.59, 4.61], duration_s=1, reduction_factor=0.5)
    assert found.max_earthing_ohm == approx(4.6)
    assert found.passes.tolist() == [True, False]


def test_the_rise_is_a_close_upper_bound_of_the_one_in_opendss():
    network = {"nominal_kv": 22, "i_c_a": 300, "damping_pct": 4}
    case = {"detuning_pct": 8, "earthing_ohm": 2, "duration_s": 1, "harmonics_pct": {5: 2}}
    found = run_study("touch", **network, **case).to_dict()
    rises_v = []
    for source in ({}, {"hz": 250, "level": 0.02}):
        circuit = Network(**network).with_coil(8, **source)
        circuit.impedance("earthing", "bus.1", "bus.0", 2)
        rises_v.append(abs(circuit.solve().volts("bus.1")))
    assert 1 <= found["potential_rise_v"] / np.hypot(*rises_v) <= 1.02
    assert found["outcome"] == "pass"
