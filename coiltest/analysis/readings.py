"""A sweep's readings as the fit wants them: in order, scaled to about 1, and not too many."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from coiltest.analysis.stats import Indices, count_distinct, despiked, median
from coiltest.model.sweep import Floats, Sweep

MAX_POINTS = 400
_REVERSAL = 0.01  # of the span; a smaller move back is the position signal's noise


@dataclass(frozen=True, eq=False)
class Readings:
    """`x` is the setting over `x_unit_a` and `u` the voltage over `u_unit_v`.

    `shapes` holds how each extra term of the model varies over the readings. `rows` are the sweep's rows in
    the order used, and `point` says which point each went into: its own, unless the log was condensed.
    """

    x: Floats
    u: Floats
    x_unit_a: float
    u_unit_v: float
    rounding: Floats
    shapes: dict[str, Floats]
    rows: Indices
    point: Indices
    phase_rad: Floats | None = None
    from_current: bool = False

    def __len__(self) -> int:
        return len(self.x)

    def shaped(self, **shapes: Floats) -> Readings:
        return replace(self, shapes=self.shapes | shapes)


def prepare(sweep: Sweep, setting_a: Floats, rows: Indices, *, from_current: bool) -> Readings:
    """Arrange the given rows of a sweep, with `setting_a` as their x axis."""
    rows, time = _in_order(sweep, setting_a, rows)
    point = _points(setting_a[rows])
    x, u = _medians(setting_a[rows], point), _medians(sweep.voltage_v[rows], point)
    x_unit_a, u_unit_v = float(np.ptp(x)) or 1.0, float(despiked(u).max())
    u_unit_v = u_unit_v if u_unit_v > 0 else 1.0

    # Drift counts from the moment of the peak, so that the peak's height is the one that was measured.
    time, weight = _medians(time, point), np.clip(u / u_unit_v, 1e-3, 1) ** 2
    shapes = {"drift": (time - weight @ time / weight.sum()) / (np.ptp(time) or 1.0)}
    # The coil takes a little of a third harmonic's current too, so that floor rises with the setting.
    shapes["tilt"] = np.clip((x - weight @ x / weight.sum()) / x_unit_a, -1, 1)
    direction = directions(x)
    if not from_current and min((direction > 0).sum(), (direction < 0).sum()) >= 3:
        shapes["backlash"] = direction
    if sweep.travel_a is not None and (travel := _medians(sweep.travel_a[rows], point)).any():
        shapes["lag"] = travel / x_unit_a
    phase_rad = None if sweep.phase_deg is None else _mean_angles(np.radians(sweep.phase_deg[rows]), point)
    rounding = (resolution(u) / u_unit_v) ** 2 / 12
    return Readings(
        x / x_unit_a, u / u_unit_v, x_unit_a, u_unit_v, rounding, shapes, rows, point, phase_rad, from_current
    )


def directions(x: Floats) -> Floats:
    """+1 where the plunger arrived rising, -1 falling."""
    steps = np.diff(x)
    if (steps >= 0).all() or (steps <= 0).all():
        return np.full(len(x), 1.0 if x[-1] >= x[0] else -1.0)
    values, slack = x.tolist(), _REVERSAL * float(np.ptp(x))
    sign = 1.0 if x[np.argmax(np.abs(x - x[0]) > slack)] > x[0] else -1.0
    direction, extreme = np.full(len(x), sign), 0
    for index, value in enumerate(values):
        gain = sign * (value - values[extreme])
        if gain > 0:
            extreme = index
        elif gain < -slack:
            sign = -sign
            direction[extreme + 1 :] = sign
            extreme = index
    return direction


def resolution(values: Floats) -> Floats:
    """The step to which each value was rounded: to decimals, to digits, or before a change of unit."""
    size = np.maximum(np.abs(values), 1e-30)
    decade = 10.0 ** np.floor(np.log10(size) + 1e-9)
    gaps = np.diff(np.sort(values))
    smallest_gap = gaps[gaps > 1e-9 * size.max()].min(initial=size.max())
    fixed = np.append(decade.max() * 10.0 ** -np.arange(5.0), smallest_gap)
    steps = np.concatenate([np.outer(fixed, np.ones(len(values))), np.outer([0.1, 0.01, 0.001], decade)])
    counts = values / steps
    whole = np.abs(counts - np.rint(counts)).max(axis=1) < 1e-5
    return np.asarray(steps[whole].max(axis=0, initial=0.0))


def _in_order(sweep: Sweep, setting_a: Floats, rows: Indices) -> tuple[Indices, Floats]:
    """Rows by time; with no time, as they stand if they form passes, and else by setting."""
    if sweep.time_s is not None and not _is_per_pass(sweep.time_s[rows]):
        rows = rows[np.lexsort((setting_a[rows], sweep.time_s[rows]))]
        return rows, sweep.time_s[rows]
    direction = directions(setting_a[rows[:: 1 + len(rows) // (10 * MAX_POINTS)]])
    lengths = np.diff(np.flatnonzero(np.diff(direction, prepend=0, append=0)))
    passes = lengths[lengths > 1]  # one step against the run is the way back to the start
    if 2 <= len(passes) <= 8 and passes.min() >= 4 and len(lengths) < 2 * len(passes):
        return rows, np.arange(len(rows), dtype=np.float64)
    rows = rows[np.lexsort((sweep.voltage_v[rows], setting_a[rows]))]
    return rows, setting_a[rows]


def _is_per_pass(time_s: Floats) -> bool:
    """A clock that stands still, or that starts again for each pass, does not order the rows."""
    steps = np.diff(time_s)
    restarts = int((steps < 0).sum())
    if 1 <= restarts <= 7 and len(time_s) >= 10 * restarts:
        return count_distinct(time_s) < 0.7 * int(np.count_nonzero(steps))
    return not steps.any()


def _points(x: Floats) -> Indices:
    """Group a dense log into points, spread evenly over the plunger's travel and, less so, over time."""
    count = len(x)
    if count <= MAX_POINTS:
        return np.arange(count)
    block = np.arange(count) * min(count // 3, 10 * MAX_POINTS) // count
    coarse = _medians(x, block)
    direction = directions(coarse)
    passes = np.split(coarse * direction, np.flatnonzero(np.diff(direction)) + 1)
    moved = np.concatenate([np.diff(np.maximum.accumulate(part), prepend=part[0]) for part in passes])
    # A jump between settings counts as little, or a stepped log would use few of its points.
    moved = np.minimum(moved, moved.sum() / MAX_POINTS)
    progress = np.cumsum(3 * moved / (moved.sum() or 1.0) + 1 / len(coarse))
    slot = (progress / progress[-1] * (MAX_POINTS - 1)).astype(np.intp)
    return np.asarray(np.cumsum(np.diff(slot, prepend=slot[0]) > 0)[block])


def _medians(values: Floats, group: Indices) -> Floats:
    if group[-1] + 1 == len(group):
        return values
    return np.array([median(part) for part in np.split(values, np.flatnonzero(np.diff(group)) + 1)])


def _mean_angles(angle_rad: Floats, group: Indices) -> Floats:
    if group[-1] + 1 == len(group):
        return angle_rad
    cos, sin = (np.bincount(group, np.nan_to_num(part(angle_rad))) for part in (np.cos, np.sin))
    return np.where(np.hypot(cos, sin) > 0, np.arctan2(sin, cos), np.nan)
