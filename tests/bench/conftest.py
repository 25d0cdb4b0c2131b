from contextlib import ExitStack

import pytest

from benchmarks.simulated_runs import station
from coiltest_sim import load_scenario


@pytest.fixture
def rig():
    """A simulated station in virtual time, with a quick coil unless a test says otherwise."""
    with ExitStack() as running:

        def start(name="good-22kv", **changes):
            scenario = load_scenario(name).changed(settle_s=0.7, coil={"travel_s": 24}).changed(**changes)
            return running.enter_context(station(scenario))

        yield start
