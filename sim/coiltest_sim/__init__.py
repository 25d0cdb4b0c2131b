"""A simulated network, coil and instruments, served on the wire."""

from coiltest_sim.bench import SimulatedBench, State, Truth
from coiltest_sim.clock import ScaledClock, VirtualClock
from coiltest_sim.plant.relays import Closure
from coiltest_sim.scenario import Scenario, ScenarioError, bundled_scenarios, load_scenario

__all__ = [
    "Closure",
    "ScaledClock",
    "Scenario",
    "ScenarioError",
    "SimulatedBench",
    "State",
    "Truth",
    "VirtualClock",
    "bundled_scenarios",
    "load_scenario",
]
