"""Sensors that lie: what the instruments show parts from what the plant does."""

import pytest
from pytest import approx

from coiltest_sim import ScenarioError

READ = "MEAS:VOLT:AC?"


def shown_a(module):
    return 20 + (module.words(4, 0)[0] - 4000) / 16000 * 180


def test_an_open_lead_hides_an_earth_fault_until_it_is_mended(bench, connect):
    sim = bench(faults=[{"kind": "open-lead", "duration_s": 60}, {"kind": "earth-fault"}])
    dmm = connect(sim, "voltage")
    sim.clock.sleep(10)
    assert (float(dmm.ask(READ)), sim.state().voltage_v) == (approx(0.002, abs=3e-4), approx(100, rel=0.01))
    sim.clock.sleep(60)
    assert float(dmm.ask(READ)) == approx(100, rel=0.01)


def test_an_open_lead_blinds_a_power_analyser_on_a_live_source(bench, connect):
    sim = bench("lab-good", power={"instrument": "janitza-umg604"})
    panel = connect(sim, "power")
    sim.set_source(200)
    sim.clock.sleep(2)
    assert panel.real(3, 19000) == approx(200, rel=0.01)
    sim.inject("open-lead", role="power")
    sim.clock.sleep(2)
    assert panel.real(3, 19000) == 0


def test_a_frozen_meter_repeats_every_digit(bench, connect):
    sim = bench()
    dmm = connect(sim, "voltage")
    last = dmm.ask(READ)
    sim.inject("frozen-meter", duration_s=60)
    sim.set_coil(20)
    assert {dmm.ask(READ) for _ in range(3)} == {last}
    sim.clock.sleep(60)
    assert float(dmm.ask(READ)) < float(last) / 5


def test_a_position_signal_that_jumps_stays_offset(bench, connect):
    sim = bench()
    module = connect(sim, "position")
    sim.inject("position-jump", change_a=-15)
    sim.set_coil(150)
    assert (shown_a(module), sim.state().indicated_a) == (approx(135, abs=0.1), approx(150))


def test_a_frozen_position_signal_stays_while_the_plunger_moves(bench, connect):
    sim = bench()
    module = connect(sim, "position")
    sim.inject("frozen-position", duration_s=5)
    sim.set_coil(150)
    assert (shown_a(module), sim.state().indicated_a) == (approx(124, abs=0.1), approx(150))
    sim.clock.sleep(6)
    assert shown_a(module) == approx(150, abs=0.1)


def test_a_meter_that_is_not_there_cannot_fail(bench):
    with pytest.raises(ScenarioError, match="must be one of: voltage"):
        bench().inject("open-lead", role="power")
