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
    """Start a changed scenario on a virtual clock."""

    def start(name="good-22kv", **changes):
        return closing.enter_context(SimulatedBench(load_scenario(name).changed(**changes), VirtualClock()))

    return start


@pytest.fixture
def connect(closing):
    def to(sim, role):
        client = Client(sim.address(role))
        closing.callback(client.socket.close)
        return client

    return to
