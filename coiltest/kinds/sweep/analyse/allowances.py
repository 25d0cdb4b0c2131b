"""What a sweep cannot see: the allowances that widen its intervals, by default or as the site states them."""

from __future__ import annotations

import math

from coiltest.model.site import Site
from coiltest.resonance.readings import Readings

# The model's terms that no sweep settles in full: the part of the budget, and the site key for each.
TERMS = {
    "backlash": ("play", "backlash_a"),
    "lag": ("lag", "meter_lag_s"),
    "iron": ("iron", "iron_shift_pct"),
    "offset": ("offset", "winding_offset_pct"),
    "offset_along": ("offset", "winding_offset_pct"),
}


def stated_sigma(term: str, site: Site, readings: Readings) -> float | None:
    """The standard deviation of a term in the fit's units, where the site states its limit."""
    key = TERMS[term][1]
    if not site.states(key):
        return None
    # One pass is off by half of the play.
    per_unit = {"backlash_a": 0.5 / readings.x_unit_a, "meter_lag_s": 1.0}.get(key, 0.01)
    return float(getattr(site, key) * per_unit / math.sqrt(3))
