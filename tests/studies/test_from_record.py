from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from coiltest.kinds.common.network.studies import protocol_studies
from coiltest.kinds.sweep.evaluate import analyze
from coiltest.model.errors import InputError
from coiltest.model.site import Site
from coiltest.model.sweep import Sweep
from coiltest.model.text import Text
from coiltest.workflows.study import run_study
from tests.kinds.injection.recordings import Recorder, Station
from tests.kinds.sweep.analyse.curves import EXACT

EXAMPLES = Path(__file__).parents[2] / "examples"
SITE = {"nominal_kv": 22, "coil_min_a": 20, "coil_max_a": 200}


def measured(seed=0, i_res_a=118, noise=0.01, **site):
    setting_a = np.linspace(20, 200, 61)
    voltage_v = 4 / np.hypot(1, (setting_a - i_res_a) / 6) * np.random.default_rng(seed).normal(1, noise, 61)
    return analyze(Sweep(setting_a=setting_a, voltage_v=voltage_v, site=Site(**SITE | EXACT | site)))


def results(name, record, **options):
    return {row.key: row.value for row in run_study(name, record=record, **options).results}


def test_a_measured_network_gives_the_fault_current_that_opendss_has_in_it():
    station = Station(200, 3, 0.05, fixed_coil_a=60, neutral_x0_ohm=30)
    recorder = Recorder(station, noise=0)
    record = analyze(Sweep(**recorder.sweep(np.linspace(20, 200, 61)), site=Site(**station.site)))
    circuit = station.circuit(170)
    circuit.impedance("fault", "bus.1", "bus.0", 100)
    found = results("current", record, setting_a=170, fault_ohm=100)["fault_current_a"]
    assert found.value == approx(abs(circuit.solve().amperes("fault")), rel=0.02)


@pytest.mark.parametrize("resistor_in_test", [False, True])
def test_the_studies_and_the_recommended_setting_tell_one_story(resistor_in_test):
    record = measured(
        fixed_coil_a=40, neutral_x0_ohm=25, resistor_ohm=8, resistor_in_test=resistor_in_test,
        harmonics_pct={5: 2}, relay_pickup_pct=30, earthing_ohm=3, fault_duration_s=1,
    )  # fmt: skip
    point, relay = record.recommended, results("displacement", record)
    assert results("current", record)["total_rms_a"].value == approx(point.residual_a, rel=1e-3)
    assert relay["prefault_pct"].value == approx(point.displacement_pct, rel=1e-3)
    assert relay["detectable_fault_ohm"].value == approx(point.detectable_fault_ohm, rel=1e-3)
    assert results("touch", record)["potential_rise_v"].value == approx(point.potential_rise_v, rel=1e-3)


def test_the_interval_matches_the_spread_of_repeated_sweeps():
    records = [measured(seed) for seed in range(30)]
    for name, key in (("current", "fault_current_a"), ("displacement", "detectable_fault_ohm")):
        relay = {"pickup_pct": 30} if name == "displacement" else {}
        found = [results(name, record, setting_a=124, **relay)[key] for record in records]
        spread = 1.96 * np.std([quantity.value for quantity in found], ddof=1)
        assert 0.7 < np.mean([quantity.u95 for quantity in found]) / spread < 1.6


def test_a_wrong_scale_moves_the_current_but_not_the_detuning():
    found = results("current", measured(noise=1e-4, scale_accuracy_pct=2), setting_a=124)["fault_current_a"]
    assert found.u95 / found.value == approx(0.02 * 1.96 / 3**0.5, rel=0.05)


def test_a_limit_inside_the_interval_is_marginal():
    record = measured()
    ohm = results("touch", record, duration_s=1)["max_earthing_ohm"].value
    outcomes = [
        results("touch", record, duration_s=1, earthing_ohm=ohm * n)["outcome"] for n in (0.9, 1, 1.1)
    ]
    assert list(map(str, outcomes)) == ["pass", "marginal", "fail"]


def test_a_sweep_with_no_signal_is_refused():
    noise_v = np.random.default_rng(0).uniform(0.01, 0.02, 61)
    record = analyze(Sweep(setting_a=np.linspace(20, 200, 61), voltage_v=noise_v, site=Site(**SITE)))
    with pytest.raises(InputError, match="no network that can be studied"):
        run_study("current", record=record)


def test_a_bad_coils_network_is_studied_with_warnings():
    study = run_study("current", record=measured(i_res_a=215, noise=0.002))
    assert {"record-bad", "record-extrapolated"} <= study.warnings.keys()


def test_an_injection_serves_as_the_record_and_its_doubt_is_passed_on():
    study = run_study("current", record=EXAMPLES / "methods" / "fault-phasors.csv", detuning_pct=5)
    assert study.to_dict()["fault_current_a"]["value"] == approx(7.9, rel=0.03)
    assert list(study.warnings) == ["record-angle-sign-assumed"]


def test_all_that_reaches_the_protocol_can_be_translated():
    record = measured(relay_pickup_pct=2, required_fault_ohm=1000, earthing_ohm=3, fault_duration_s=1)
    studies = protocol_studies(record)
    assert [study.name for study in studies] == ["current", "displacement", "touch"]
    for study in studies:
        words = [study.title, *study.assumed, *study.warnings.values(), *(c.title for c in study.charts)]
        assert all(isinstance(text, Text) for text in words)
