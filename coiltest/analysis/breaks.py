"""Did the curve break during the run? Rival models are fitted wherever one resonance leaves a pattern.

In a `switch`, the readings after some moment lie on another curve. In a `slip`, the plunger covers only a
share of the way that its indicator shows, and a jam is a slip of the whole way.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from coiltest.analysis.fit import Fit, fit_resonance
from coiltest.analysis.readings import Readings
from coiltest.analysis.shape import BASE, Params, bounded, predict
from coiltest.analysis.start import robust_start
from coiltest.analysis.stats import Mask, despiked, local_sigma, median, student_t
from coiltest.model.sweep import Floats

Kind: TypeAlias = Literal["switch", "slip"]
_SCREEN_Z = 3.9
_DECISIVE = 24.0  # deviance; chance gives that much in fewer than one sweep in 1,000
_LEAST_SIDE = 3


@dataclass(frozen=True, eq=False)
class Break:
    """`changed` marks the readings on the far side of the break, which lies just before reading `at`."""

    kind: Kind
    fit: Fit
    changed: Mask
    at: int

    @property
    def x(self) -> float:
        return float(self.fit.readings.x[self.at - 1 : self.at + 1].mean())

    def side(self, changed: bool) -> Floats:
        """The curve that all readings would follow on one side of the break."""
        readings = _with_break(self.fit.readings, self.kind, np.full(len(self.changed), changed), self.x)
        return predict(readings, self.fit.x, self.fit.params).u


def find_break(readings: Readings, usable: Mask, plain: Fit | None) -> Break | None:
    """The rival that explains the readings decisively better than `plain`, the fit of one resonance."""
    if usable.sum() < 10:
        return None
    screened = _screen(plain) if plain else {}
    troubled = plain is None or _is_troubled(plain, usable)
    if not (screened or troubled):
        return None
    best, to_beat = None, plain.deviance if plain else math.inf
    for kind, changed, start in _candidates(readings, usable, plain, screened, troubled):
        rival = _fit_break(readings, usable, kind, changed, start)
        if rival is None or rival.fit.deviance > to_beat - _DECISIVE * rival.fit.correlation:
            continue
        # A slip is the more special story, so a switch must beat it clearly.
        if best is None or rival.fit.deviance < best.fit.deviance - 8 * (rival.kind != best.kind):
            best = rival
        if best.fit.deviance < to_beat - 4 * _DECISIVE and not _is_troubled(best.fit, usable):
            break
    if best is not None and best.kind == "switch":
        # A slip makes a wider curve of the same height, so it passes for a switch too.
        start = {name: best.fit.params[name] for name in BASE} | {
            "slip": -math.expm1(-best.fit.params["lift"])
        }
        if np.diff(np.sign((best.side(True) - best.side(False))[max(best.at - 3, 0) : best.at + 3])).any():
            slip = _fit_break(readings, usable, "slip", best.changed, start)
            best = slip if slip and slip.fit.deviance < best.fit.deviance + 8 else best
    return best


def flat_length(u: Floats) -> int:
    """How many readings at the start stay level within their noise."""
    level = np.log(np.maximum(despiked(u), 1e-9))
    tolerance = 3.5 * local_sigma(np.log(np.maximum(u, 1e-9))) + 0.002
    return int(np.argmax(np.append(np.abs(level - median(level[:5])) > tolerance, True)))


def _is_troubled(fit: Fit, usable: Mask) -> bool:
    out = usable & ~fit.kept
    return bool(
        fit.correlation > 1
        or (out[1:] & out[:-1]).any()
        or out.sum() > max(3, 0.1 * usable.sum())
        or fit.scatter > 0.03
    )


def _screen(fit: Fit) -> dict[Kind, int]:
    """Score tests for a break before each reading, by running sums.

    Gives the place where one is significant.
    """
    if fit.dof < 5:
        return {}
    jacobian, weight = fit.model.jacobian, fit.weight
    residual = fit.unexplained(fit.residual[None])[0]
    slope, level = fit.model.slope, jacobian[2]
    columns = np.array([slope, level, slope * fit.x])
    partners = np.concatenate([columns, jacobian, residual[None]])
    sums = np.cumsum((columns[:, None] * (partners * weight))[:, :, ::-1], axis=2)[:, :, ::-1].T
    shared, pull = sums[:, 3:-1], sums[:, -1]
    own = sums[:, :3] - shared.transpose(0, 2, 1) @ fit.inverse @ shared
    own += 1e-7 * sums[:, :3] * np.eye(3) + 1e-30 * np.eye(3)
    squares = float(residual**2 @ weight)
    found: dict[Kind, int] = {}
    second: dict[Kind, int] = {"slip": 2, "switch": 1}
    for kind, other in second.items():
        a, b, c, p, q = own[:, 0, 0], own[:, 0, other], own[:, other, other], pull[:, 0], pull[:, other]
        gain = np.nan_to_num((c * p * p - 2 * b * p * q + a * q * q) / (a * c - b * b))
        at = _LEAST_SIDE + int(gain[_LEAST_SIDE : 1 - _LEAST_SIDE].argmax())
        left = max(squares - gain[at], 0.5 * fit.dof - squares, 1e-9) / (fit.dof - 2)
        if gain[at] / left > student_t(_SCREEN_Z, fit.dof - 2) ** 2 + 3:
            found[kind] = at
    return found


def _candidates(
    readings: Readings, usable: Mask, plain: Fit | None, screened: dict[Kind, int], troubled: bool
) -> Iterator[tuple[Kind, Mask, Params | None]]:
    """Each as its kind, the changed readings and a start, the likeliest first."""
    count = len(readings)
    index = np.arange(count)

    def start_from(side: Mask) -> Params | None:
        return robust_start(readings, side & usable)

    tail, head = flat_length(readings.u[::-1]), flat_length(readings.u)
    for length, flat in sorted(((tail, index >= count - tail), (head, index < head)), key=lambda p: -p[0]):
        if 4 <= length <= count - 5 and (start := start_from(~flat)):
            yield "slip", flat, start | {"slip": 1.0}
    splits = [_best_split(readings, usable)] if troubled else []
    if plain is not None:
        out = (usable & ~plain.kept).astype(int)
        edge = np.abs(np.cumsum(out - out.mean()))
        splits += [int(edge.argmax()) + 1] if edge.max() > 2 else []
    for at in dict.fromkeys(splits):
        before, after = start_from(index < at), start_from(index >= at)
        if before and after:
            yield "switch", index >= at, before | _difference(before, after)
        if larger := before if 2 * at > count else after:
            yield "switch", (index >= at) == (2 * at > count), larger
    if plain is not None:
        base = {name: plain.params[name] for name in BASE}
        for kind, at in screened.items():
            # The side with the peak keeps the plain curve.
            yield kind, (index >= at) == (despiked(readings.u).argmax() < at), base


def _difference(before: Params, after: Params) -> Params:
    changes = {
        "step": after["centre"] - before["centre"],
        "lift": after["level"] - before["level"],
        "widen": math.log(after["width2"] / before["width2"]),
    }
    return {name: bounded(name, value) for name, value in changes.items()}


def _best_split(readings: Readings, usable: Mask) -> int:
    """Where two weighted parabolas through 1/u² fit best."""
    x, u2 = readings.x - readings.x.mean(), despiked(readings.u) ** 2
    rows = np.array([u2, u2 * x, u2 * x * x, np.ones(len(x))]).T * usable[:, None]
    before = np.cumsum(rows[:, :, None] * rows[:, None], axis=0)
    grams = np.stack([before, before[-1] - before])[:, 3:-4]
    grams = grams + (1e-11 * before[-1].diagonal() + 1e-30) * np.eye(4)
    left = 1 / np.linalg.inv(grams)[:, :, 3, 3]
    return 4 + int(np.nan_to_num(left.sum(axis=0), nan=np.inf).argmin())


def _with_break(readings: Readings, kind: Kind, changed: Mask, at_x: float) -> Readings:
    side = changed.astype(np.float64)
    if kind == "slip":
        return readings.shaped(step=side, slip=side * (readings.x - at_x))
    return readings.shaped(step=side, lift=side, widen=side)


def _fit_break(
    readings: Readings, usable: Mask, kind: Kind, changed: Mask, start: Params | None
) -> Break | None:
    """Fit, move the break to where the two curves say that it is, and fit again."""
    best: Break | None = None
    forced = ("step", "slip") if kind == "slip" else ("step", "lift")
    for _ in range(3):
        at = int(np.argmax(changed != changed[0]))
        if min((changed & usable).sum(), (~changed & usable).sum()) < _LEAST_SIDE:
            break
        at_x = float(readings.x[at - 1 : at + 1].mean())
        if best is not None and start is not None and kind == "slip":
            start = start | {"step": start["step"] + start["slip"] * (at_x - best.x)}
        fit = fit_resonance(_with_break(readings, kind, changed, at_x), start, usable=usable, forced=forced)
        if fit is None or (best is not None and fit.deviance >= best.fit.deviance):
            break
        best, start = Break(kind, fit, changed, at), fit.params
        first, last = (
            np.minimum((readings.u / best.side(bool(side)) - 1) ** 2 * fit.noise.weight, 25.0) * usable
            for side in (changed[0], changed[-1])
        )
        cost = np.cumsum(first - last)
        moved = int(cost.argmin()) + 1
        if cost[at - 1] - cost[moved - 1] < 4:
            break
        changed = (np.arange(len(readings)) >= moved) == changed[-1]
    return best
