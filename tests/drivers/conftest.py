import tomllib
from contextlib import ExitStack

import pytest

from coiltest.workflows.on_bench.open_bench import open_bench
from coiltest_sim import SimulatedBench, VirtualClock, load_scenario
from tests.drivers.peers import write_bench

NO_ROLES = dict.fromkeys(("voltage", "position", "drive", "source", "power", "resistance"))


@pytest.fixture
def keep():
    """Enter a context until the test ends."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def clock():
    return VirtualClock()


@pytest.fixture
def opened(keep, clock, tmp_path):
    """Open a bench of these tables."""
    return lambda **tables: keep(open_bench(write_bench(tmp_path / "bench.toml", **tables), clock=clock))


@pytest.fixture
def simulated(keep, clock, tmp_path):
    """Simulate only the given instruments. `.file` is their bench file, with `keys` added by role."""

    def start(scenario="good-22kv", keys=None, **changes):
        sim = keep(SimulatedBench(load_scenario(scenario).changed(**NO_ROLES | changes), clock))
        sim.file, sim.site_file = sim.write_files(tmp_path)
        tables = tomllib.loads(sim.file.read_text(encoding="utf-8"))
        write_bench(sim.file, **tables | {role: tables[role] | more for role, more in (keys or {}).items()})
        return sim

    return start


@pytest.fixture
def rig(simulated, keep, clock):
    """The same, and the bench opened on it."""

    def start(*args, **changes):
        sim = simulated(*args, **changes)
        return sim, keep(open_bench(sim.file, clock=clock))

    return start
