from contextlib import ExitStack

import pytest

from coiltest_sim import SimulatedBench, VirtualClock, load_scenario
from tests.sim.clients import Client


@pytest.fixture
def closing():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def bench(closing):
    """Start a changed scenario on a virtual clock, with its instruments as from the factory."""

    def start(name="good-22kv", **changes):
        scenario = load_scenario(name).changed(**changes)
        scenario = scenario.changed(**{role: {"tampered": False} for role in scenario.instruments})
        return closing.enter_context(SimulatedBench(scenario, VirtualClock()))

    return start


@pytest.fixture
def connect(closing):
    def to(sim, role):
        client = Client(sim.address(role))
        closing.callback(client.socket.close)
        return client

    return to
