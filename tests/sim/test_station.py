"""What a station in service adds, each effect against a figure worked out by hand."""

import math
import statistics

import numpy as np
import pytest
from pytest import approx

from benchmarks.station_sweeps import LATE, SOUND, UNSOUND, make_station_case
from coiltest_sim import SimulatedBench, VirtualClock, load_scenario

U_RES_V, I_W_A = 100 * 0.18 / 4.4, 118 * 0.044


def standing_at(setting_a, network=(), coil=(), **more):
    network, coil = {"harmonics_pct": {}, **dict(network)}, {"start_a": setting_a, **dict(coil)}
    return SimulatedBench(
        load_scenario("good-22kv").changed(network=network, coil=coil, **more), VirtualClock()
    )


def ideal_v(setting_a):
    return U_RES_V * I_W_A / math.hypot(I_W_A, setting_a - 118)


def watch_v(sim, step_s, count):
    seen = []
    for _ in range(count):
        seen.append(sim.state().voltage_v)
        sim.clock.sleep(step_s)
    return np.array(seen)


def test_the_load_wanders_by_its_size_and_forgets_within_its_time():
    seen = watch_v(standing_at(118, {"load_wander_pct": 2, "load_wander_s": 40}), 40, 2000) / U_RES_V
    assert (seen.mean(), seen.std()) == (approx(1, abs=0.003), approx(0.02, rel=0.1))
    assert statistics.correlation(seen[1:], seen[:-1]) == approx(1 / math.e, abs=0.07)


def test_the_wander_depends_on_the_seed_and_not_on_who_looks():
    often, seldom, other = (standing_at(118, {"load_wander_pct": 2}, seed=seed) for seed in (1, 1, 2))
    assert watch_v(often, 1, 101)[-1] == watch_v(seldom, 100, 2)[-1] != watch_v(other, 100, 2)[-1]


def test_the_mains_frequency_moves_the_resonance_by_twice_its_share():
    flank_a = 118 + I_W_A
    seen = watch_v(standing_at(flank_a, {"frequency_wander_hz": 0.02}), 120, 1000)
    assert np.log(seen).std() == approx(2 * 0.02 / 50 * 118 / (2 * I_W_A), rel=0.1)


@pytest.mark.parametrize("setting_a", [40, 118])
def test_a_load_changes_the_height_and_leaves_the_resonance(setting_a):
    loads = [
        {"kind": "load-step", "at_s": 5, "duration_s": 10, "change_pct": -8},
        {"kind": "passing-load", "at_s": 20, "duration_s": 40, "change_pct": 200},
    ]
    seen = watch_v(standing_at(setting_a, faults=loads), 10, 7) / ideal_v(setting_a)
    assert seen == approx([1, 0.92, 1, 2, 3, 2, 1], rel=1e-3)


def test_an_open_delta_adds_a_phasor():
    def at_peak_v(angle_deg):
        return standing_at(118, {"open_delta_v": 0.3, "open_delta_deg": angle_deg}).state().voltage_v

    # The unbalance drives a leading current into the coil's terminal, so the peak lags phase 1 by 90 degrees.
    assert [at_peak_v(-90), at_peak_v(90)] == approx([U_RES_V + 0.3, U_RES_V - 0.3])
    assert at_peak_v(0) == approx(math.hypot(U_RES_V, 0.3))


def test_a_telegram_comes_in_pulses_and_ends():
    sim = standing_at(40, faults=[{"kind": "ripple-control", "duration_s": 30, "ripple_v": 0.5}])
    during, after = watch_v(sim, 0.5, 60), watch_v(sim, 0.5, 20)
    assert np.unique(during.round(9)) == approx([ideal_v(40), math.hypot(ideal_v(40), 0.5)])
    assert after == approx(ideal_v(40))


@pytest.mark.parametrize("setting_a", [40, 110, 118, 130])
def test_iron_draws_more_at_a_low_voltage(setting_a):
    state = standing_at(setting_a, coil={"low_voltage_pct": 1.5, "low_voltage_v": 2}).state()
    real_a = setting_a + 0.015 * 200 / (1 + state.voltage_v / 2)
    assert state.voltage_v == approx(ideal_v(real_a), rel=1e-3)
    assert state.current_a == approx(real_a * state.voltage_v / 100, rel=1e-3)


@pytest.mark.parametrize(("setting_a", "over"), [(20, 1.02), (110, 0.99), (200, 1.02)])
def test_the_scale_is_off_in_gain_and_bowed(setting_a, over):
    state = standing_at(setting_a, coil={"scale_error_pct": 2, "scale_bow_pct": -3}).state()
    assert state.current_a * 100 / state.voltage_v == approx(over * setting_a)


def test_truth_names_the_peak_on_a_wrong_scale():
    coil = {"scale_error_pct": 2, "scale_bow_pct": 2, "low_voltage_pct": 1}
    peak_a = standing_at(100, coil=coil).truth().on_scale_a
    assert peak_a < 114
    assert standing_at(peak_a, coil=coil).state().voltage_v == approx(U_RES_V, rel=1e-6)


@pytest.mark.parametrize("kind", SOUND)
def test_a_sound_case_peaks_where_its_truth_says(kind):
    case = make_station_case(kind, 1)
    setting_a, voltage_v = case.sweep.setting_a, case.sweep.voltage_v
    top = (voltage_v > 0.75 * case.u_res_v) & (abs(setting_a - case.i_res_a) < 3 * case.i_w_a)
    assert setting_a[top].mean() == approx(case.i_res_a, abs=0.6 * case.i_w_a)
    assert (case.verdicts, case.fault_at_a) == (("good",), None)


@pytest.mark.parametrize("kind", UNSOUND)
def test_an_unsound_case_repeats_with_its_seed(kind):
    first, again, other = (make_station_case(kind, seed) for seed in (1, 1, 2))
    assert list(first.sweep.voltage_v) == list(again.sweep.voltage_v) != list(other.sweep.voltage_v)
    assert "good" not in first.verdicts


@pytest.mark.parametrize("kind", LATE)
def test_a_late_fault_comes_in_the_last_tenth(kind):
    for seed in range(4):
        case = make_station_case(kind, seed)
        setting_a = case.sweep.setting_a
        assert 0.87 < (case.fault_at_a - setting_a[0]) / (setting_a[-1] - setting_a[0]) < 1
        assert (case.i_c_after_a != case.i_c_a) == (kind == "late-switch")
