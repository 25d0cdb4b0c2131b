"""How a value moves from test to test, and when it will reach a limit at that rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from coiltest.model.quantity import Quantity

YEAR = timedelta(days=365.25)
SHORTEST_SPAN = timedelta(days=90)  # repeats within one campaign say nothing about years


@dataclass(frozen=True, slots=True)
class Trend:
    """A straight line through `centre_value` at the tests' mean time."""

    per_year: Quantity
    tests: int
    centre: datetime
    centre_value: float

    def at(self, when: datetime) -> float:
        return self.centre_value + self.per_year.value * ((when - self.centre) / YEAR)

    def year_reaching(self, limit: float, per_year: float) -> float:
        """The calendar year, with its fraction, at which a line of this slope reaches `limit`."""
        if per_year <= 0:
            return math.inf
        start = self.centre.year + (self.centre - datetime(self.centre.year, 1, 1)) / YEAR
        return start + (limit - self.centre_value) / per_year


def fit_trend(points: Sequence[tuple[datetime, Quantity]]) -> Trend | None:
    """Least squares with equal weights, since a network wanders by more than a sweep errs.

    The interval is the wider of what the tests' own intervals and their scatter about the line give.
    """
    from scipy.special import stdtrit

    times = [when for when, _ in points]
    if not points or max(times) - min(times) < SHORTEST_SPAN:
        return None
    years = np.array([(when - times[0]) / YEAR for when in times])
    values = np.array([quantity.value for _, quantity in points])
    offsets = years - years.mean()
    weights = offsets / (offsets @ offsets)
    slope = float(weights @ values)
    u95 = float(np.linalg.norm(weights * [quantity.u95 for _, quantity in points]))
    if (freedom := len(points) - 2) > 0:
        scatter = np.linalg.norm(values - values.mean() - slope * offsets) / math.sqrt(freedom)
        u95 = max(u95, float(stdtrit(freedom, 0.975) * scatter * np.linalg.norm(weights)))
    return Trend(Quantity(slope, u95), len(points), times[0] + YEAR * years.mean(), float(values.mean()))
