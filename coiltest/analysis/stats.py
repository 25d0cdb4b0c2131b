"""The few statistics that the fit needs. SciPy has them, but takes longer to import than a whole analysis."""

from __future__ import annotations

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from coiltest.model.sweep import Floats

Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Z95 = 1.959964


def student_t(z: float, dof: float) -> float:
    """The t value as rare as the normal deviate `z` (Peizer and Pratt; within 1 % at 95 % from 2 dof)."""
    dof = max(dof, 2.0)
    return math.sqrt(dof * math.expm1(z * z * (dof - 5 / 6) / (dof - 2 / 3 + 0.1 / dof) ** 2))


def median(values: Floats) -> float:
    """As `np.median`, at a tenth of its overhead."""
    ordered = np.sort(values)
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def count_distinct(values: Floats) -> int:
    """As `len(np.unique(values))`, which would import `numpy.ma`."""
    return 1 + int(np.count_nonzero(np.diff(np.sort(values))))


def without(rows: Indices, unwanted: Indices) -> Indices:
    return rows[~np.isin(rows, unwanted, kind="table")] if len(unwanted) and len(rows) else rows


def robust_sigma(values: Floats) -> float:
    """The standard deviation about zero, unmoved by outliers."""
    return 1.4826 * median(np.abs(values))


def local_sigma(values: Floats) -> float:
    """The noise on a smooth series, from its second differences."""
    return robust_sigma(np.diff(values, 2)) / math.sqrt(6)


def despiked(values: Floats) -> Floats:
    """Each value replaced by the median of itself and its two neighbours."""
    padded = np.concatenate([values[1:2], values, values[-2:-1]])
    left, right = padded[:-2], padded[2:]
    return np.asarray(np.clip(values, np.minimum(left, right), np.maximum(left, right)))


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Start and stop of each stretch of true values."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], mask, [False]]))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def correlation_length(residuals: Floats, fitted: int) -> float:
    """How many neighbouring residuals count as one; 1 unless they clearly follow each other."""
    count, power = len(residuals), float(residuals @ residuals)
    first = float(residuals[1:] @ residuals[:-1]) / power if power else 0.0
    if first < 2.5 / math.sqrt(count):
        return 1.0
    lags = np.correlate(residuals, residuals, "full")[count:] / power
    summed = 1 + 2 * float(lags[: np.argmax(np.append(lags, 0) <= 0)].sum())
    length = max(summed, (1 + first) / (1 - first))
    # The fit has absorbed the slowest part of the noise, so the residuals look less correlated than it is.
    return length / max(0.25, 1 - (fitted + 2) * length / count)
