"""The analysis on an ideal bench, beside three common methods. The argument is the sweeps per kind."""

from __future__ import annotations

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.interpolate import CubicSpline

import coiltest
from benchmarks import plain_script
from benchmarks.made_sweeps import FINDING, SOUND, UNSOUND, Case, is_up_to_date, make_case

FIRST_SEED = 30_000  # none of these served to develop the analysis
POOLED_ERROR, ERROR_PER_KIND, COVERAGE = 1.15, 1.5, (0.92, 0.985)
RIGHT_VERDICTS, RIGHT_FINDINGS, FALSE_FINDINGS = 0.99, 0.9, 0.02


def rivals_i_c_a(case: Case) -> list[float]:
    """By an interpolating spline, by lmfit, and by a weighted parabola through 1/U²."""
    sweep = case.sweep
    u = sweep.voltage_v
    x = sweep.setting_a if sweep.setting_a is not None else sweep.current_a * 100 / u
    knots, group = np.unique(x.round(9), return_inverse=True)
    fine = np.linspace(knots[0], knots[-1], 40_000)
    spline = CubicSpline(knots, np.bincount(group, u) / np.bincount(group))(fine)
    a, b, _ = np.polyfit(x[u > 0], u[u > 0] ** -2.0, 2, w=u[u > 0] ** 2)
    return [fine[spline.argmax()], plain_script.fit(x, u)["i_c_a"], -b / (2 * a)]


def score(kind: str, count: int) -> dict:
    errors, covered, tally = [], [], Counter()
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        case = make_case(kind, seed)
        result = coiltest.analyze(case.sweep)
        codes = {finding.code for finding in result.findings}
        right = result.verdict in UNSOUND.get(kind, ("good",))
        # Where two networks' curves nearly meet, a switching looks like the load's wander.
        harmless = kind == "switched" and is_up_to_date(result, case)
        wrongly_good = result.verdict == "good" and not right and not harmless
        tally.update(right=right, wrongly_good=wrongly_good, named=FINDING.get(kind) in codes)
        tally.update(false=bool(codes - {"sparse-peak"}))
        if kind in SOUND and result.i_w_a:
            miss = np.array([result.i_c_a.value - case.i_c_a, result.i_w_a.value - case.i_w_a])
            covered.append(np.abs(miss) <= [result.budget[name]["scatter"] for name in ("i_c_a", "i_w_a")])
            errors.append(
                [*(miss / case.bound_a), *((np.array(rivals_i_c_a(case)) - case.i_c_a) / case.bound_a[0])]
            )
    return {"errors": np.array(errors), "covered": np.array(covered), "tally": tally}


def rms(errors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(errors**2, axis=0))


def main(count: int) -> int:
    kinds = [*SOUND, *UNSOUND]
    with ProcessPoolExecutor() as pool:
        scores = dict(zip(kinds, pool.map(score, kinds, [count] * len(kinds)), strict=True))
    print("RMS error over the bound\n| Kind | I_C | I_w | I_C, spline | I_C, lmfit | I_C, parabola |")
    for kind in SOUND:
        cells = (f"{value:.2f}" if value < 10 else f"{value:.0f}" for value in rms(scores[kind]["errors"]))
        print(f"| {kind} | {' | '.join(cells)} |")
    for kind in kinds:
        print(f"{kind}: {dict(scores[kind]['tally'])} of {count}")
    pooled = rms(np.concatenate([scores[kind]["errors"] for kind in SOUND]))[:2]
    worst = max(rms(scores[kind]["errors"])[:2].max() for kind in SOUND)
    coverage = np.concatenate([scores[kind]["covered"] for kind in SOUND]).mean(axis=0)
    total = sum((found["tally"] for found in scores.values()), Counter())
    right, named = total["right"] / count / len(kinds), total["named"] / count / len(FINDING)
    false = scores["clean"]["tally"]["false"] / count
    print(
        f"{count * len(kinds)} sweeps: error/bound I_C {pooled[0]:.2f}, I_w {pooled[1]:.2f}, "
        f"worst kind {worst:.2f}; coverage {coverage[0]:.1%}, {coverage[1]:.1%}; "
        f"right verdicts {right:.2%}, wrongly good {total['wrongly_good']}; "
        f"right finding {named:.1%}; false findings when clean {false:.1%}"
    )
    accurate = pooled.max() <= POOLED_ERROR and worst <= ERROR_PER_KIND
    honest = COVERAGE[0] <= coverage.min() and coverage.max() <= COVERAGE[1] and not total["wrongly_good"]
    return int(
        not (
            accurate
            and honest
            and right >= RIGHT_VERDICTS
            and named >= RIGHT_FINDINGS
            and false <= FALSE_FINDINGS
        )
    )


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 300))
