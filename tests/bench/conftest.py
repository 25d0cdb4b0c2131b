import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from coiltest_sim import load_scenario

sys.path.insert(0, str(Path(__file__).parents[2] / "benchmarks"))  # the scripts there import each other

from simulated_runs import station


@pytest.fixture
def rig():
    """A simulated station in virtual time, with a quick coil unless a test says otherwise."""
    with ExitStack() as running:

        def start(name="good-22kv", **changes):
            scenario = load_scenario(name).changed(settle_s=0.7, coil={"travel_s": 24}).changed(**changes)
            return running.enter_context(station(scenario))

        yield start
