"""How often the lab test passes a sound coil and names a defect: `python -m benchmarks.lab_defects [N]`.

N random coils of each kind go through the real drivers on the simulated bench.
"""

import random
import sys
import tempfile
from pathlib import Path

from coiltest.kinds.lab.plan import Plan
from coiltest.model.site import read_site
from coiltest.workflows.on_bench.runs import run_acceptance
from coiltest_sim import SimulatedBench, VirtualClock, load_scenario

# The finding that is due, and the simulated coil's key with the range that it is drawn from.
DEFECTS = {
    "shorted-turns": ("shorted_turns_pct", 2.5, 8),
    "wrong-scale": ("scale_error_pct", 10, 30),
    "early-saturation": ("knee_pct", 75, 97),
    "slipping-drive": ("slip_pct", 5, 30),
}
TESTS = ["current", "losses", "ratio", "linearity", "backlash", "repeatability"]


class Unattended:
    def confirm(self, briefing):
        return "by a benchmark"

    def tell(self, message, *, alarm=False):
        pass

    def progress(self, progress):
        pass


def accept(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    # Only a model coil is within the source's reach, and only there can saturation show.
    model = kind == "early-saturation" or draw.random() < 0.3
    max_a = draw.uniform(3, 5) if model else draw.uniform(50, 300)
    coil = {
        "max_a": round(max_a, 1),
        "min_a": round(max_a * draw.uniform(0.1, 0.2), 2),
        "travel_s": draw.uniform(20, 60),
        "backlash_pct": draw.uniform(0, 0.4),
        "scale_error_pct": draw.uniform(-1.5, 1.5),
        "copper_loss_pct": draw.uniform(0.5, 1.2),
    }
    if kind in DEFECTS:
        key, low, high = DEFECTS[kind]
        coil[key] = draw.uniform(low, high) * (draw.choice([1, -1]) if kind == "wrong-scale" else 1)
    scenario = load_scenario("lab-good").changed(
        seed=seed,
        coil=coil,
        network={"nominal_kv": 0.4 if model else draw.choice([6, 10, 22, 35])},
        power={"noise_pct": draw.uniform(0.02, 0.1), "gain_error_pct": draw.uniform(-0.3, 0.3)},
    )
    plan = Plan(
        tests=TESTS, optional=["linearity"], source_max_v=300, source_max_a=8, source_ramp_v_per_s=300
    )
    clock = VirtualClock()
    with tempfile.TemporaryDirectory() as folder, SimulatedBench(scenario, clock) as sim:
        bench, site = sim.write_files(folder)
        given = {"plan": plan, "site": read_site(site), "bench": bench, "clock": clock, "unattended": True}
        result = run_acceptance(Path(folder, "record.csv"), operator=Unattended(), **given).result
        return result, sim.state().source_on


def main(count):
    missed = 0
    for kind in ("sound", *DEFECTS):
        right = 0
        for seed in range(count):
            result, left_on = accept(kind, seed)
            named = {finding.code for finding in result.findings if finding.severity != "info"}
            due = ("good", set()) if kind == "sound" else ("bad", {kind})
            if (result.verdict, named) == due and not left_on:
                right += 1
            else:
                print(f"  {kind} {seed}: {result.verdict}, {sorted(named)}. {result.reason}")
        print(f"{kind:18}{right} of {count} with the right verdict and no other finding", flush=True)
        missed += count - right
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 30))
