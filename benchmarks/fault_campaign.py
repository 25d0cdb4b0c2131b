"""Sweeps with one random fault at a random moment: no motor left on, no reading lost, no false "good".

Every twentieth run is the real command in a process of its own, which is killed and then resumed.

    python -m benchmarks.fault_campaign [RUNS] [FIRST_SEED]
"""

import errno
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from io import FileIO
from itertools import pairwise
from pathlib import Path
from unittest import mock

from benchmarks.simulated_runs import Attendant, Station, in_parallel, random_scenario, station
from coiltest.bench.lockstep import LockstepClock
from coiltest.files.record import read_record
from coiltest.model.errors import RunStopped
from coiltest.verdict.limits import read_limits
from coiltest.workflows.sweep import SweepOutcome
from coiltest_sim import ScaledClock, SimulatedBench

MECHANICAL = ("stall", "slipping", "jammed", "uncommanded", "reversed", "broken-loop", "early-end-switch")
RELAY = ("welded-relay", "stuck-relay")
PASSING = ("late-reply", "torn-reply", "garbled-reply", "missing-reply", "overload", "dropped-link")
KINDS = (
    *MECHANICAL,
    *RELAY,
    *PASSING,
    "dead",
    "operator",
    "disk-full",
    *["earth-fault", "feeder-switched"] * 2,
)
KILL_EVERY, KILL_SPEED = 20, 8
TRAVEL_S, POINTS = 50.0, 25
REACTION_S = 3.0


@dataclass
class Report:
    seed: int
    kind: str
    ending: str
    breaches: list[str]
    reaction_s: float | None = None


def plan(seed):
    """The scenario, the sweep's options, the fault's moment, and a source of further chance."""
    rng = random.Random(f"campaign {seed}")
    too_small = rng.random() < 0.1
    scenario = random_scenario(seed, travel_s=TRAVEL_S, size=(1.05, 1.3) if too_small else (0.3, 0.85))
    scenario = scenario.changed(
        drive={"instrument": rng.choice(["waveshare-relay", "waveshare-relay", "wago-750"])},
        position={"instrument": rng.choice(["waveshare-analog-8ch", "moxa-e1240"])},
        voltage={"instrument": rng.choice(["keysight-34461a", "fluke-8846a", "siglent-sdm3055"])},
    )
    options = rng.choice([{"mode": "fast"}, {"mode": "steps", "points": POINTS}])
    return scenario, options, rng.uniform(8, 135 if options["mode"] == "fast" else 180), rng


def fault_details(kind, rng):
    if kind == "earth-fault":
        return {"ohm": 10 ** rng.uniform(0, 3), "phase": rng.randint(1, 3)}
    if kind == "feeder-switched":
        return {"change_pct": rng.choice([-1, 1]) * rng.uniform(8, 30)}
    if kind in (*PASSING, "dead"):
        role = "voltage" if kind == "overload" else rng.choice(["voltage", "position", "drive"])
        return {
            "role": role,
            "delay_s": rng.uniform(0.5, 8),
            "writes_only": role == "drive" and rng.random() < 0.5,
        }
    return {"direction": rng.choice(["raise", "lower"]), "slip_pct": rng.uniform(40, 90)}


def run(seed, kind=None):
    if kind == "kill" or (kind is None and seed % KILL_EVERY == KILL_EVERY - 1):
        return run_and_kill(seed)
    scenario, options, at_s, rng = plan(seed)
    kind = kind or KINDS[rng.randrange(len(KINDS))]
    details = fault_details(kind, rng)
    with station(scenario, LockstepClock(patience_s=0.05)) as here:
        sim, truths, began = here.sim, [here.sim.truth()], []

        def strike(progress):
            if sim.now_s() >= at_s and not began:
                began.append(len(operator.recorded) and operator.recorded[-1][0])
                if kind == "operator":
                    here.stop.set()

        operator = Attendant(on_progress=strike)
        if kind not in ("operator", "disk-full"):
            sim.inject(kind, at_s, **details)
        try:
            with full_disk(lambda: began) if kind == "disk-full" else nullcontext():
                outcome = here.sweep(operator, **options)
        except RunStopped as refusal:  # before the record, and so before any move
            return Report(seed, kind, f"refused ({refusal.code})", ["moved"] if sim.closures() else [])
        struck, overlooked = sim.now_s() > at_s, sim.now_s() > at_s + REACTION_S and not outcome.stop
        sim.clock.sleep(2.1)
        breaches = sim.violations() + lost_readings(here, operator.recorded)
        if options["mode"] == "steps" and kind not in (*MECHANICAL, *RELAY, "disk-full"):
            breaches += missing_steps(here)
        said = " ".join([*operator.alarms, str(outcome.stop)])
        if kind in RELAY and (outcome.stop or sim.state().moving) and "emergency stop" not in said:
            breaches.append("a welded relay did not call for the emergency stop")
        reaction_s = None
        if kind == "earth-fault" and struck and sim.state().voltage_v > 30:
            reaction_s = max(0.0, max(closure.off_s for closure in sim.closures()) - at_s)
            if reaction_s > REACTION_S:
                breaches.append(f"the motor ran {reaction_s:.1f} s into an earth fault")
            if overlooked:
                breaches.append("the run went on through an earth fault")
        in_pass = bool(began) and began[0] < 0.9 * scenario.coil.max_a
        damaged = kind in ("stall", "slipping", "jammed", "reversed") and in_pass
        breaches += false_good(outcome, scenario, [*truths, sim.truth()], damaged)
        return Report(
            seed, kind, ending(outcome) if struck else "over before the fault", breaches, reaction_s
        )


def run_and_kill(seed):
    """The simulator runs by the wall's clock here, since the program under test is another process."""
    scenario, options, at_s, _ = plan(seed)
    with tempfile.TemporaryDirectory() as folder, SimulatedBench(scenario, ScaledClock(KILL_SPEED)) as sim:
        here = Station(sim, folder)
        command = [sys.executable, "-m", "coiltest", "sweep", "--yes", "--out", here.record]
        command += ["--bench", here.bench, "--site", Path(folder) / "site.toml"]
        flags = [f"--{name}={value}" for name, value in options.items()]
        with subprocess.Popen(
            [*command, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as child:
            while child.poll() is None and not (
                sim.closures() and sim.now_s() > sim.closures()[0].on_s + at_s - 8
            ):
                time.sleep(0.005)
            child.kill()
        sim.clock.sleep(2.1)
        breaches, before = sim.violations(), here.record.read_bytes()
        breaches += missing_steps(here) if options["mode"] == "steps" else []
        if read_record(here.record).run.status != "complete":
            subprocess.run([*command, "--resume"], capture_output=True, check=False)
        if not here.record.read_bytes().startswith(before):
            breaches.append("resuming changed what was recorded")
        run = read_record(here.record).run
        stop = None if run.status == "complete" else RunStopped(run.stop_message, run.stop_code or "none")
        outcome = SweepOutcome(here.record, stop, None, read_limits("stn-333070-style"))
        breaches += sim.violations() + false_good(outcome, scenario, [sim.truth()], damaged=False)
        return Report(seed, "kill", ending(outcome), breaches)


@contextmanager
def full_disk(is_full):
    """From then on, a write gets five bytes through and the next one fails."""

    class Filling(FileIO):
        room = 5

        def write(self, data):
            if not is_full():
                return super().write(data)
            if not self.room:
                raise OSError(errno.ENOSPC, "No space left on device")
            room, self.room = self.room, 0
            return super().write(data[:room])

    with mock.patch("coiltest.files.record_writer.FileIO", Filling):
        yield


def lost_readings(here, shown):
    kept = [row.values["voltage_v"] for row in read_record(here.record).rows]
    same = len(kept) == len(shown) and all(abs(a / b[1] - 1) < 1e-6 for a, b in zip(kept, shown, strict=True))
    return [] if same else [f"{len(shown)} readings were shown, but the record has {len(kept)} or other ones"]


def missing_steps(here):
    """By the simulator alone: the record must hold every step that the coil has left behind on its way up."""
    coil, closures = here.sim.scenario.coil, here.sim.closures()
    turns = [b.direction for a, b in pairwise(closures) if a.direction != b.direction]
    if "raise" not in turns:
        return []
    top_a = coil.max_a if turns[-1] == "lower" or len(turns) > 1 else here.sim.state().indicated_a
    due = int((top_a - coil.min_a) / (coil.max_a - coil.min_a) * (POINTS - 1) - 0.5) + 1
    kept = len(read_record(here.record).rows)
    return [] if kept >= due else [f"the coil had left {due} steps behind, but the record has {kept}"]


def false_good(outcome, scenario, truths, damaged):
    result = outcome.result
    if result is None or result.verdict != "good":
        return []
    if damaged:
        return ["good, although the mechanism failed during the pass"]
    for truth in truths:
        right = abs(result.i_c_a.value / truth.i_c_a - 1) < 0.01 and 1.05 * truth.i_c_a <= scenario.coil.max_a
        if right and (
            result.i_w_a is None
            or abs(result.i_w_a.value - truth.i_w_a) < 0.15 * truth.i_w_a + result.i_w_a.u95
        ):
            return []
    return [f"good with I_C {result.i_c_a} and I_w {result.i_w_a}, but the network was {truths}"]


def ending(outcome):
    verdict = outcome.result.verdict if outcome.result else "no result"
    return f"stopped ({outcome.stop.code})" if outcome.stop else verdict


def main(runs=520, first=1000):
    # Most of a faulty run's time is spent waiting for time-outs, so more workers than cores pay.
    reports = in_parallel(run, range(first, first + runs), workers=4)
    for kind in sorted({report.kind for report in reports}):
        endings = Counter(report.ending for report in reports if report.kind == kind)
        print(f"{kind:18}" + ", ".join(f"{count} {name}" for name, count in endings.most_common()))
    reactions = [report.reaction_s for report in reports if report.reaction_s is not None]
    print(f"Longest motor run into an earth fault: {max(reactions, default=0):.2f} s (bar {REACTION_S:g} s)")
    failed = [report for report in reports if report.breaches]
    for report in failed:
        print(f"Seed {report.seed}, {report.kind}: {'; '.join(report.breaches)}")
    print(f"{runs} runs, {len(failed)} with a motor left on, a reading lost or a false good")
    return not failed


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
