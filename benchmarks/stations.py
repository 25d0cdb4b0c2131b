"""The analysis on sweeps as a station gives them. Arguments: sweeps per kind, first seed."""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

import numpy as np

import coiltest
from benchmarks.station_sweeps import LATE, SOUND, UNSOUND, StationCase, make_station_case

FIRST_SEED = 50_000  # none of these served to develop the analysis
RIGHT, RIGHT_PER_KIND, COVERAGE, COVERAGE_PER_KIND = 0.96, 0.85, 0.93, 0.8
# The widest median interval of I_res, I_C and I_w, in per cent of the true value.
WIDEST = (1.5, 7.0, 12.0)
WIDEST_FOR = {
    "both-ways": (0.4, 7, 12), "search": (0.4, 7, 12), "moving": (2.2, 7, 12), "scada": (2.2, 7, 12),
    "with-current": (1.5, 1.8, 5), "needle": (1.5, 7, 16), "everything": (1.5, 7, 18),
}  # fmt: skip
# A step of the voltage below both shows no switching: a share of it, and so many times the load's wander.
LEAST_STEP, LEAST_WANDERS = 0.05, 3


@dataclass
class Score:
    right: list[bool] = field(default_factory=list)
    wrong: list[int] = field(default_factory=list)  # seeds that are wrongly good or wrongly bad
    unseen: int = 0
    covered: list[list[bool]] = field(default_factory=list)
    widths_pct: list[list[float]] = field(default_factory=list)


def is_right(result: coiltest.Result, case: StationCase) -> bool:
    """After a late fault, good is right with that travel named as not tested and no stale setting."""
    if case.kind not in LATE or result.verdict != "good":
        return result.verdict in case.verdicts
    low_a, high_a = sorted((case.sweep.setting_a[-1], case.fault_at_a))
    stretches = [dict(text.values) for text in result.not_tested]
    named = any(s and s["low_a"] <= low_a + 0.1 and high_a - 0.1 <= s["high_a"] for s in stretches)
    return named and (case.kind == "late-jam" or result.recommended is None)


def is_hidden(case: StationCase) -> bool:
    """Far down a flank, a switching changes the voltage by next to nothing."""
    before, after = (
        abs(1 - case.fault_at_a * case.i_c_a / case.i_res_a / i_c) for i_c in (case.i_c_a, case.i_c_after_a)
    )
    return abs(before / after - 1) < max(
        LEAST_STEP, LEAST_WANDERS * case.scenario.network.load_wander_pct / 100
    )


def score(kind: str, seeds: range) -> Score:
    found = Score()
    for seed in seeds:
        case = make_station_case(kind, seed)
        result = coiltest.analyze(case.sweep)
        found.right.append(right := is_right(result, case))
        if not right and kind == "late-switch" and is_hidden(case):
            found.unseen += 1
        elif not right and result.verdict != "inconclusive":
            found.wrong.append(seed)
        if kind in SOUND and result.i_w_a:
            pairs = [(getattr(result, name), getattr(case, name)) for name in ("i_res_a", "i_c_a", "i_w_a")]
            found.covered.append([q.low <= true <= q.high for q, true in pairs])
            found.widths_pct.append([100 * q.u95 / true for q, true in pairs])
    return found


def main(count: int = 100, first_seed: int = FIRST_SEED) -> int:
    kinds = [*SOUND, *UNSOUND]
    with ProcessPoolExecutor() as pool:
        scores = dict(
            zip(
                kinds,
                pool.map(score, kinds, [range(first_seed, first_seed + count)] * len(kinds)),
                strict=True,
            )
        )
    print("| Kind | Right | I_res covered, u95 | I_C covered, u95 | I_w covered, u95 |")
    met = True
    for kind, found in scores.items():
        cells = ["", "", ""]
        if kind in SOUND:
            covered, widths = np.mean(found.covered, axis=0), np.median(found.widths_pct, axis=0)
            cells = [f"{share:.0%}, {width:.1f} %" for share, width in zip(covered, widths, strict=True)]
            met &= covered.min() >= COVERAGE_PER_KIND and all(widths <= WIDEST_FOR.get(kind, WIDEST))
        met &= np.mean(found.right) >= RIGHT_PER_KIND and not found.wrong
        print(f"| {kind} | {np.mean(found.right):.0%} | {' | '.join(cells)} |", *found.wrong)
    sound, unsound = (np.mean([scores[kind].right for kind in group]) for group in (SOUND, UNSOUND))
    coverage = np.concatenate([scores[kind].covered for kind in SOUND]).mean(axis=0)
    print(
        f"{count * len(kinds)} sweeps: sound coils good {sound:.1%}, unsound right {unsound:.1%}, "
        f"wrongly good or bad {sum(len(found.wrong) for found in scores.values())}, "
        f"late switchings hidden in the wander {scores['late-switch'].unseen}; "
        f"coverage of I_res, I_C, I_w {', '.join(f'{share:.1%}' for share in coverage)}"
    )
    return int(not (met and min(sound, unsound) >= RIGHT and coverage.min() >= COVERAGE))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
