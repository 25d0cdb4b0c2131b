"""How long a fast sweep takes and how well it measures: 120 s of travel, 1 s readings, 2 s of settling.

The coil starts at its smallest setting and is left at its largest. The time is the whole run's, from opening
the instruments, on the simulator's clock. The plunger has the simulator's usual backlash of 0.05 % of the
range: a pass in one direction is off by half of any backlash, in every mode.

    python -m benchmarks.fast_mode [NETWORKS]
"""

import statistics
import sys

from benchmarks.simulated_runs import in_parallel, random_scenario, station

TRAVEL_S = 120.0
BARS = {"time over travel time": 1.3, "error of I_C, %": 0.2, "error of I_w, %": 3.0}


def measure(seed, mode="fast"):
    scenario = random_scenario(seed, travel_s=TRAVEL_S)
    with station(scenario.changed(coil={"start_a": scenario.coil.min_a, "backlash_pct": 0.05})) as here:
        result = here.sweep(mode=mode, leave="end").result
        took_s, truth = here.sim.now_s(), here.sim.truth()
    errors = [
        100 * abs(found.value / true - 1) if found else float("inf")
        for found, true in ((result.i_c_a, truth.i_c_a), (result.i_w_a, truth.i_w_a))
    ]
    return took_s / TRAVEL_S, *errors, result.verdict


def main(networks=40):
    *columns, verdicts = zip(*in_parallel(measure, range(networks)), strict=True)
    print(f"{networks} networks, {verdicts.count('good')} good")
    for (name, bar), values in zip(BARS.items(), columns, strict=True):
        print(f"{name:24} median {statistics.median(values):.3f}  worst {max(values):.3f}  bar {bar:g}")
    print(f"60 equal steps, one network: {measure(0, 'steps')[0]:.2f} times the travel time")
    return all(max(values) <= bar for bar, values in zip(BARS.values(), columns, strict=True))


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
