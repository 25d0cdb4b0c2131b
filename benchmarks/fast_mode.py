"""How long a fast sweep takes, from its first move to its last reading, and how well it measures.

The coil starts at its smallest setting and is left at its largest. The plunger has the simulator's usual
backlash of 0.05 % of the range: a pass in one direction is off by half of any backlash, in every mode.
Every reply takes 20 to 50 ms. The quick bench runs in real time, and the slow one on the simulator's clock.
The bar on time is for peaks up to 7 % of the winding's voltage. Before a higher one the coil is slowed down
on purpose, lest the earth-fault relay pick up, and that time is only reported.

    python -m benchmarks.fast_mode [NETWORKS]
"""

import statistics
import sys
import tempfile
from contextlib import contextmanager
from functools import partial

from benchmarks.simulated_runs import Attendant, Station, in_parallel, random_scenario, station
from coiltest_sim import SimulatedBench

QUICK = {"travel_s": 30.0, "reading_s": 0.25, "settle_s": 0.5}
SLOW = {"travel_s": 120.0, "reading_s": 1.0, "settle_s": 2.0}
DRIVES = ("waveshare-relay", "wago-750")
REPLY_S = (0.02, 0.05)
BARS = {"time over travel time": 1.25, "error of I_C, %": 0.2, "error of I_w, %": 3.0}
USUAL_PEAK_V, HIGH_PEAK_V = (1.0, 7.0), (7.0, 20.0)
AT_ONCE = 4  # runs in real time, which sleep for most of it


def scenario_for(seed, drive, peak_v, travel_s, reading_s, settle_s):
    scenario = random_scenario(seed, travel_s=travel_s, peak_v=peak_v)
    lag_s = scenario.voltage.lag_s * settle_s / SLOW["settle_s"]
    return scenario.changed(
        settle_s=settle_s,
        coil={"start_a": scenario.coil.min_a, "backlash_pct": 0.05},
        voltage={"reading_s": reading_s, "lag_s": lag_s, "reply_s": REPLY_S},
        position={"reply_s": REPLY_S},
        drive={"instrument": drive, "reply_s": REPLY_S},
    )


@contextmanager
def in_real_time(scenario):
    with tempfile.TemporaryDirectory() as folder, SimulatedBench(scenario) as simulator:
        yield Station(simulator, folder)


def measure(seed, drive=DRIVES[0], bench=QUICK, running=station, mode="fast", peak_v=USUAL_PEAK_V):
    read_s = []
    with running(scenario_for(seed, drive, peak_v, **bench)) as here:
        operator = Attendant(on_progress=lambda shown: shown.recorded and read_s.append(here.sim.now_s()))
        result = here.sweep(operator, mode=mode, leave="end").result
        took_s, truth = read_s[-1] - here.sim.closures()[0].on_s, here.sim.truth()
        verdict = "unsafe" if here.sim.violations() else result.verdict
    errors = [
        100 * abs(found.value / true - 1) if found else float("inf")
        for found, true in ((result.i_c_a, truth.i_c_a), (result.i_w_a, truth.i_w_a))
    ]
    return took_s / bench["travel_s"], *errors, verdict


def report(title, runs):
    *columns, verdicts = zip(*runs, strict=True)
    print(f"{title}: {len(runs)} networks, {verdicts.count('good')} good")
    for (name, bar), values in zip(BARS.items(), columns, strict=True):
        print(f"  {name:24} median {statistics.median(values):.3f}  worst {max(values):.3f}  bar {bar:g}")
    within = all(max(values) <= bar for bar, values in zip(BARS.values(), columns, strict=True))
    return within and "unsafe" not in verdicts


def main(networks=8):
    met = []
    for drive in DRIVES:
        real = partial(measure, drive=drive, running=in_real_time)
        met.append(report(f"Quick bench in real time, {drive}", in_parallel(real, range(networks), AT_ONCE)))
        report(
            "The same with a high peak",
            in_parallel(partial(real, peak_v=HIGH_PEAK_V), range(AT_ONCE), AT_ONCE),
        )
    met.append(report("Slow bench", in_parallel(partial(measure, bench=SLOW), range(networks))))
    print(f"60 equal steps on the slow bench: {measure(0, bench=SLOW, mode='steps')[0]:.2f} times the travel")
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
