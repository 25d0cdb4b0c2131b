import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from coiltest.studies import earth_fault_factor, factor_circle
from coiltest.studies.factor import HEALTHY
from coiltest.workflows.study import run_study
from tests.studies.circuits import Circuit, Network

TOLERANCE = 1e-4
PAPER_CASES = [{}, {"r1_x1": 0.3}, {"x2_x1": 1.4}, {"rf_x1": 0.8}, {"r1_x1": 0.1, "x2_x1": 0.8, "rf_x1": 2}]


def by_opendss(build, fault_ohm):
    before_v = abs(build().solve().volts("bus.1"))
    single = build()
    single.impedance("fault", "bus.1", "bus.0", fault_ohm)
    single.solve()
    volts = [single.volts("bus.2"), single.volts("bus.3")]
    double = build()
    double.impedance("bridge", "bus.2", "bus.3", 0)
    double.impedance("fault", "bus.2", "bus.0", fault_ohm)
    return np.abs([*volts, double.solve().volts("bus.1")]) / before_v


@pytest.mark.parametrize("case", PAPER_CASES)
@pytest.mark.parametrize(("x0", "r0"), [(3, 1), (0.6, 0.1), (8, 5), (-40, 3)])
def test_all_of_the_papers_cases_agree_with_opendss(case, x0, r0):
    r1, x2 = case.get("r1_x1", 0), case.get("x2_x1", 1)

    def build():
        circuit = Circuit()
        circuit.add(f"vsource.grid bus1=bus basekv=110 z1=[{r1} 1] z2=[{r1} {x2}] z0=[{r0} {x0}]")
        return circuit

    found = earth_fault_factor(x0_x1=x0, r0_x1=r0, **case)
    expected = by_opendss(build, case.get("rf_x1", 0))
    assert [found.l2, found.l3, found.double_fault] == approx(expected, rel=TOLERANCE)
    assert found.factor == approx(expected.max(), rel=TOLERANCE)


@pytest.mark.parametrize("detuning_pct", [-100, -10, 5])
@pytest.mark.parametrize("fault_ohm", [0, 80])
def test_isolated_and_resonant_networks_agree_with_opendss(detuning_pct, fault_ohm):
    network = {"nominal_kv": 22, "i_c_a": 150, "damping_pct": 3}
    earthing = {"earthing": "isolated"} if detuning_pct == -100 else {"detuning_pct": detuning_pct}
    found = run_study("factor", **network, **earthing, x1_ohm=2, fault_ohm=fault_ohm).to_dict()

    def build():
        circuit = Network(**network, source_x_ohm=2).circuit()
        if detuning_pct > -100:
            x_ohm = Network().e_v / (150 * (1 + detuning_pct / 100))
            circuit.impedance("coil", "n.1", "n.0", 0, x_ohm - 2 / 3)
        return circuit

    # The paper's circuit has no capacitance in the positive and the negative sequence.
    assert [found[name] for name in HEALTHY] == approx(by_opendss(build, fault_ohm), rel=5e-4)


def test_the_factor_is_1_when_solid_and_root_3_when_isolated():
    assert earth_fault_factor(x0_x1=1).factor == approx(1)
    isolated = earth_fault_factor(x0_x1=-1e9)
    assert (isolated.l2, isolated.l3, isolated.double_fault) == approx((math.sqrt(3), math.sqrt(3), 1.5))


def test_the_ratios_that_the_paper_gives_for_1_4_and_1_3_keep_these_limits():
    for limit, x0, r0, corner in ((1.4, 3, 1, 1.347), (1.3, 2, 0.5, 1.224)):
        area = earth_fault_factor(x0_x1=np.linspace(1, x0, 30)[:, None], r0_x1=np.linspace(0, r0, 30))
        assert area.factor.max() <= limit
        assert area.factor[-1, -1] == approx(corner, abs=0.001)
    found = run_study("factor", x0_x1=3, r0_x1=1).to_dict()
    assert (found["within_1_4"], found["within_1_3"]) == ("pass", "fail")


def test_the_circles_are_the_papers_with_its_misprints_corrected():
    k = 1.4 / math.sqrt(3)
    x0, r0, radius = -(1 - 4 * k**2) / (2 - 2 * k**2), math.sqrt(3) / (2 - 2 * k**2), 1.4 / (1 - k**2)
    double = (-2 * k**2 / (4 * k**2 - 3), 0, abs(1.4 / (4 * k**2 - 3)))
    for healthy, expected in zip(HEALTHY, [(x0, r0, radius), (x0, -r0, radius), double], strict=True):
        circle = factor_circle(healthy, 1.4)
        assert (circle.x0_x1, circle.r0_x1, circle.radius) == approx(expected)


@given(st.sampled_from(HEALTHY), st.sampled_from(PAPER_CASES), st.floats(0.2, 10), st.floats(0, 10))
def test_a_point_lies_on_the_circle_of_its_own_factor(healthy, case, x0, r0):
    circle = factor_circle(healthy, getattr(earth_fault_factor(x0_x1=x0, r0_x1=r0, **case), healthy), **case)
    assert math.hypot(x0 - circle.x0_x1, r0 - circle.r0_x1) == approx(circle.radius, rel=1e-6)


def test_a_limit_kept_only_by_the_fault_resistance_is_warned_of():
    assert "bolted-fails" in run_study("factor", x0_x1=6, r0_x1=1, rf_x1=10).warnings
