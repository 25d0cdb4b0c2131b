"""A simulated lab, and a person who works in it."""

import re
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from coiltest.model.lab_plan import Plan, Typed
from coiltest.model.site import read_site
from coiltest.workflows.lab import run_acceptance
from coiltest_sim import SimulatedBench, VirtualClock, load_scenario

ELECTRICAL = ["current", "losses", "ratio"]


def plan_of(tests, **keys):
    quick = {"source_max_v": 300, "source_max_a": 8, "source_ramp_v_per_s": 300, "endurance_cycles": 1}
    return Plan(tests=tests, **quick | keys)


@dataclass
class Person:
    """Answers each prompt by the first pattern that it matches. With none, the input has ended."""

    answers: dict = field(default_factory=dict)
    agrees: bool = True
    at_prompt: object = lambda: None
    at_progress: object = lambda stage: None

    def __post_init__(self):
        self.asked, self.told, self.alarms, self.briefing = [], [], [], None

    def confirm(self, briefing):
        self.at_prompt()
        self.briefing = " ".join(map(str, (*briefing.facts, *briefing.conditions)))
        return "in a test" if self.agrees else None

    def ask(self, prompt):
        self.at_prompt()
        self.asked.append(str(prompt))
        for pattern, answer in self.answers.items():
            if found := re.search(pattern, str(prompt)):
                if isinstance(answer, list):
                    return answer.pop(0)
                return (answer(*map(float, found.groups())) or "") if callable(answer) else answer
        return None

    def tell(self, message, *, alarm=False):
        (self.alarms if alarm else self.told).append(str(message))

    def progress(self, progress):
        self.at_progress(str(progress.stage))


@dataclass
class Lab:
    sim: SimulatedBench
    clock: VirtualClock
    folder: Path
    stop: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self):
        self.bench, self.site = self.sim.write_files(self.folder)
        self.record = self.folder / "record.csv"
        self.person = Person(at_prompt=self._expect_off)

    def _expect_off(self):
        assert not (self.sim.scenario.source and self.sim.state().source_on), "a prompt with the source on"

    def run(self, plan=None, **options):
        usual = {"typed": Typed(temperature_c=20), "unattended": True, "site": read_site(self.site)}
        return run_acceptance(
            self.record,
            operator=self.person,
            plan=plan,
            bench=self.bench,
            stop=self.stop,
            clock=self.clock,
            **usual | options,
        )


@contextmanager
def simulated_lab(folder, scenario="lab-good", *, coil=None, **changes):
    clock = VirtualClock()
    chosen = load_scenario(scenario).changed(
        coil={"travel_s": 15, "overrun_s": 0.02} | (coil or {}), **changes
    )
    with SimulatedBench(chosen, clock=clock) as sim:
        yield Lab(sim, clock, folder)


def codes(result, *severities):
    return {f.code for f in result.findings if f.severity in (severities or ("warning", "fault", "invalid"))}


def outcomes(result):
    return {check.name: check.outcome for check in result.checks}
