"""Sensors that answer, but not with the truth."""

import random

import pytest

from benchmarks.simulated_runs import Attendant
from coiltest.bench.live import LiveCoil


@pytest.fixture
def coils(monkeypatch):
    """Each run's answers to where its coil stands."""
    answers, enter = [], LiveCoil.__enter__

    def remember(live):
        ask = live.motion.whereabouts
        live.motion.whereabouts = lambda: (answers.append(ask()), answers[-1])[1]
        return enter(live)

    monkeypatch.setattr(LiveCoil, "__enter__", remember)
    return answers


def run(here, kind, operator=None):
    return here.tune(operator) if kind == "tune" else here.sweep(operator, mode=kind)


@pytest.mark.parametrize("seed", range(9))
def test_a_position_that_jumps_is_not_trusted(rig, coils, seed):
    chance = random.Random(seed)
    here = rig(coil={"travel_s": chance.choice([24, 60])})
    here.sim.inject("position-jump", chance.uniform(5, 25), change_a=chance.choice([-15, 15]))
    outcome = run(here, ("steps", "fast", "tune")[seed % 3])
    assert (outcome.stop.code, outcome.position_a) == ("position-signal", None)
    assert coils[-1].low_a <= here.sim.state().indicated_a <= coils[-1].high_a < coils[-1].low_a + 30


@pytest.mark.parametrize("seed", range(9))
def test_a_frozen_position_is_never_given_as_the_coils(rig, coils, seed):
    here, from_s = rig(coil={"travel_s": 40}), random.Random(seed).uniform(5, 20)
    here.sim.inject("frozen-position", from_s)
    stop_s = from_s + (2 if seed >= 6 else 99)  # the operator's stop comes before the guard's
    operator = Attendant(on_progress=lambda _: here.sim.now_s() > stop_s and here.stop.set())
    outcome, true_a = run(here, ("steps", "fast", "tune")[seed % 3], operator), here.sim.state().indicated_a
    assert outcome.stop is not None
    if outcome.position_a is None:
        assert coils[-1].low_a <= true_a <= coils[-1].high_a < coils[-1].low_a + 90
    else:
        assert outcome.position_a == pytest.approx(true_a, abs=1.5)
