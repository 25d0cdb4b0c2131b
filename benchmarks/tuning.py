"""Tuning from within 15 % of the resonance: at most a quarter of the range in travel, 1 % of I_C off.

Travel and the final setting are the simulated core's own, not what the program believes.

    python -m benchmarks.tuning [NETWORKS]
"""

import random
import statistics
import sys

from benchmarks.simulated_runs import in_parallel, random_scenario, station

MOST_TRAVEL, MOST_ERROR_PCT, LEAST_SHARE = 0.25, 1.0, 0.95


def measure(seed):
    rng = random.Random(f"tuning {seed}")
    scenario = random_scenario(seed, travel_s=rng.uniform(60, 180), start=(0.85, 1.15))
    with station(scenario.changed(coil={"backlash_pct": rng.uniform(0, 1)})) as here:
        outcome = here.tune()
        state, i_c_a = here.sim.state(), here.sim.truth().i_c_a
    travel = state.travelled_a / (scenario.coil.max_a - scenario.coil.min_a)
    return travel, 100 * abs(state.setting_a / i_c_a - 1.05), state.time_s, outcome.status


def main(networks=200):
    runs = in_parallel(measure, range(networks))
    travels, errors, times, _ = zip(*runs, strict=True)
    met = sum(t <= MOST_TRAVEL and e <= MOST_ERROR_PCT and status == "tuned" for t, e, _, status in runs)
    wrong = sum(e > MOST_ERROR_PCT and status == "tuned" for _, e, _, status in runs)
    print(f"Both bars met in {met} of {networks} networks (bar {LEAST_SHARE:.0%})")
    print(f"Called tuned although off by more: {wrong}")
    for name, values in (("travel over range", travels), ("error, % of I_C", errors), ("time, s", times)):
        high = statistics.quantiles(values, n=20, method="inclusive")[-1]
        print(f"{name:20} median {statistics.median(values):.3f}  95 % {high:.3f}  worst {max(values):.3f}")
    return met >= LEAST_SHARE * networks


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
