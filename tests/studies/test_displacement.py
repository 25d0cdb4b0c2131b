import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from coiltest import studies
from coiltest.studies.current import residual_current_a
from coiltest.studies.displacement import standing_pct
from tests.studies.circuits import Network

TOLERANCE = 1e-3
networks = st.fixed_dictionaries(
    {
        "nominal_kv": st.sampled_from([6, 22]),
        "i_c_a": st.floats(20, 400),
        "damping_pct": st.floats(1, 8),
        "detuning_pct": st.floats(-20, 20) | st.just(-100),
        "unbalance_pct": st.floats(0.01, 2) | st.just(0),
    }
)


def by_opendss(case, fault_ohm=None, phase=1):
    """The neutral, L1, L2 and L3 to earth, in per cent."""
    network = Network(**{key: case[key] for key in case if key != "detuning_pct"})
    circuit = network.with_coil(case["detuning_pct"])
    if fault_ohm is not None:
        circuit.impedance("fault", f"bus.{phase}", "bus.0", fault_ohm)
    circuit.solve()
    return [100 * abs(circuit.volts(node)) / network.e_v for node in ("n.1", "bus.1", "bus.2", "bus.3")]


def test_the_papers_scenario_gives_3_063_pct():
    network = studies.from_doering(i_ce_a=250, damping_pct=5, detuning_pct=10, c_f_pct=1)
    found = studies.neutral_displacement(nominal_kv=20, **network, fault_ohm=5000)
    assert (found.prefault_pct, found.displacement_pct) == approx((3.063, 8.662), abs=0.0005)
    case = {"nominal_kv": 20} | {key: float(value) for key, value in network.items()}
    assert (by_opendss(case)[0], by_opendss(case, 5000)[0]) == approx((3.063, 8.662), abs=0.0005)


def test_the_printed_3_02_pct_comes_from_d_in_place_of_v():
    network = studies.from_doering(i_ce_a=250, damping_pct=5, detuning_pct=10, c_f_pct=1)
    z = studies.neutral_displacement(nominal_kv=20, **network, fault_ohm=1e12).relative_fault_impedance

    def equation_6(beside_imag):
        return 100 / math.sqrt(1 + 6 * (0.05 * z.real + beside_imag * z.imag) + 9 * 0.0125 * abs(z) ** 2)

    assert z == approx(-100j, rel=1e-6)
    assert equation_6(0.05) == approx(3.02, abs=0.005)
    assert equation_6(0.10) == approx(3.063, abs=0.0005)


@given(networks, st.floats(1, 30_000))
def test_all_voltages_agree_with_opendss(case, fault_ohm):
    found = studies.neutral_displacement(**case, fault_ohm=fault_ohm)
    faulted = [by_opendss(case, fault_ohm, phase)[0] for phase in (1, 2, 3)]
    assert list(found.by_phase_pct) == approx(faulted, rel=TOLERANCE, abs=1e-3)
    tuning = {key: case[key] for key in ("damping_pct", "detuning_pct", "unbalance_pct")}
    healthy = [found.prefault_pct, *studies.phase_voltages_pct(**tuning)]
    assert healthy == approx(by_opendss(case), rel=TOLERANCE, abs=1e-3)


@given(networks, st.floats(2, 60))
def test_the_detectable_fault_just_reaches_the_pickup_in_opendss(case, pickup_pct):
    found = studies.relay_sensitivity(**case, pickup_pct=pickup_pct)
    ohm = float(found.detectable_fault_ohm)
    standing = by_opendss(case)[0]
    assume(abs(standing / pickup_pct - 1) > TOLERANCE)
    if standing > pickup_pct:
        assert ohm == 0
        return
    assert min(by_opendss(case, ohm, phase)[0] for phase in (1, 2, 3)) == approx(pickup_pct, rel=TOLERANCE)
    smaller = studies.neutral_displacement(**case, fault_ohm=np.linspace(0, ohm, 50))
    assert smaller.worst_phase_pct.min() == approx(pickup_pct)
    assert 0 < found.any_angle_ohm <= ohm


@given(networks, st.floats(100, 50_000))
def test_the_window_ends_at_the_lowest_voltage_of_any_required_fault(case, required_ohm):
    window = studies.pickup_window(**case, required_fault_ohm=required_ohm, margin_pct=50)
    faults = studies.neutral_displacement(**case, fault_ohm=np.geomspace(1, required_ohm, 4000))
    assert window.pickup_max_pct == approx(faults.worst_phase_pct.min(), rel=1e-3)
    assert window.pickup_min_pct == approx(1.5 * faults.prefault_pct[0])


@given(st.floats(20, 600), st.floats(1, 8), st.floats(0, 2), st.floats(0, 3))
def test_the_band_holds_just_the_detunings_that_keep_every_limit(i_c_a, d_pct, k_pct, fifth_pct):
    harmonics = {5: fifth_pct}
    band = studies.tuning_band(i_c_a=i_c_a, damping_pct=d_pct, unbalance_pct=k_pct, harmonics_pct=harmonics)
    v_pct = np.linspace(-100, 320, 42_001)
    phases = np.array(studies.phase_voltages_pct(damping_pct=d_pct, detuning_pct=v_pct, unbalance_pct=k_pct))
    voltages_kept = (abs(phases - 100) <= 10).all(axis=0) & (standing_pct(d_pct, v_pct, k_pct) <= 15)
    current_kept = residual_current_a(i_c_a, i_c_a * d_pct / 100, i_c_a * (1 + v_pct / 100), harmonics) <= 60
    # A band starts beyond the last broken voltage limit on its side, so islands nearer in do not count.
    broken = np.append(v_pct[~voltages_kept], 0)
    for side, edges in (
        (v_pct >= broken.max(), (band.over_min_pct, band.over_max_pct)),
        (v_pct <= broken.min(), (band.under_min_pct, band.under_max_pct)),
    ):
        inside = v_pct[side & voltages_kept & current_kept]
        expected = (inside[0], inside[-1]) if len(inside) else (math.nan, math.nan)
        assert edges == approx(expected, abs=0.02, nan_ok=True)


@pytest.mark.parametrize("detuning_pct", [-10, 0, 10])
def test_a_fault_on_the_worst_phase_can_lower_the_displacement(detuning_pct):
    found = studies.neutral_displacement(
        nominal_kv=22, i_c_a=60, damping_pct=3, detuning_pct=detuning_pct, unbalance_pct=1.5, fault_ohm=16_000
    )
    assert found.worst_phase_pct < 0.6 * found.prefault_pct
