"""A simulated lab, and a person who works in it."""

import re
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from coiltest.kinds.lab.plan import Plan, Typed
from coiltest.model.site import read_site
from coiltest.workflows.on_bench.runs import run_acceptance
from coiltest_sim import SimulatedBench, VirtualClock, load_scenario

ELECTRICAL = ["current", "losses", "ratio"]
EXAMPLES = Path(__file__).parents[4] / "examples" / "lab"
FIXTURES = Path(__file__).parent / "fixtures"
NO_MOTOR = {"drive": None, "position": None}


def in_the_run():
    """False in the threads of a reading, of the simulator and of the operator."""
    return threading.current_thread().name == "run"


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
                    answer = answer.pop(0)
                return (answer(*map(float, found.groups())) or "") if callable(answer) else answer
        return None

    def tell(self, message, *, alarm=False):
        (self.alarms if alarm else self.told).append(str(message))

    def progress(self, progress):
        self.at_progress(str(progress.stage))


class WatchedClock:
    """The run's view of the simulator's clock. It calls `at_sleep` whenever the run waits."""

    def __init__(self, clock):
        self.now_s, self._clock, self.at_sleep = clock.now_s, clock, lambda: None

    def sleep(self, duration_s):
        self._clock.sleep(duration_s)
        self.at_sleep()


@dataclass
class Lab:
    sim: SimulatedBench
    folder: Path
    stop: threading.Event = field(default_factory=threading.Event)

    def __post_init__(self):
        self.bench, self.site = self.sim.write_files(self.folder)
        self.record = self.folder / "record.csv"
        self.clock = WatchedClock(self.sim.clock)
        self.person = Person(at_prompt=self._expect_off)

    def _expect_off(self):
        assert not (self.sim.scenario.source and self.source_on), "a prompt with the source on"

    @property
    def source_on(self):
        return self.sim.state().source_on

    def once_live(self, action, *, after="", above_v=200):
        """Do something once, when the coil is under voltage and the record holds the text `after`."""

        def watch():
            state = self.sim.state()
            if in_the_run() and state.source_on and state.source_v > above_v and after in self.text():
                self.clock.at_sleep = lambda: None
                action()

        self.clock.at_sleep = watch

    def text(self):
        return self.record.read_text(encoding="utf-8") if self.record.exists() else ""

    def commands(self):
        """What the source was sent, queries apart."""
        lines = (line.decode().strip() for _, line in self.sim.requests("source"))
        return [line for line in lines if not line.endswith("?")]

    def edit_bench(self, pattern, replacement):
        text, count = re.subn(pattern, replacement, self.bench.read_text(encoding="utf-8"))
        assert count, pattern
        self.bench.write_text(text, encoding="utf-8")

    def run(self, plan=None, **options):
        usual = {"typed": Typed(temperature_c=20), "unattended": True, "site": read_site(self.site)}
        usual |= {"bench": self.bench, "clock": self.clock, "stop": self.stop}
        return run_acceptance(self.record, operator=self.person, plan=plan, **usual | options)


@contextmanager
def simulated_lab(folder, scenario="lab-good", *, coil=None, clock=None, **changes):
    quick = {"travel_s": 15, "overrun_s": 0.02}
    chosen = load_scenario(scenario).changed(coil=quick | (coil or {}), **{"settle_s": 0.5} | changes)
    with SimulatedBench(chosen, clock=clock or VirtualClock()) as sim:
        yield Lab(sim, folder)


def codes(result, *severities):
    return {f.code for f in result.findings if f.severity in (severities or ("warning", "fault", "invalid"))}


def outcomes(result):
    return {check.name: check.outcome for check in result.checks}
