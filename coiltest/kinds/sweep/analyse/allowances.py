"""What a sweep cannot see: the allowances that widen its intervals, by default or as the site states them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from coiltest.model.site import Site
from coiltest.model.sweep import Sweep
from coiltest.resonance.readings import Readings

# Limits of error in per cent, by the site key that replaces each. docs/methods.md gives the reasons.
DEFAULT_PCT = {
    "scale_accuracy_pct": 5.0,
    "voltage_accuracy_pct": 0.5,
    "current_accuracy_pct": 1.0,
    "ratio_accuracy_pct": 3.0,
}
_CALIBRATED_SCALE_PCT = 2.0  # what is left after a lab's table: its meters, and the iron at low voltage
# The model's terms that no sweep settles in full: the part of the budget, and the site key for each.
TERMS = {
    "backlash": ("play", "backlash_a"),
    "lag": ("lag", "meter_lag_s"),
    "iron": ("iron", "iron_shift_pct"),
    "offset": ("offset", "winding_offset_pct"),
    "offset_along": ("offset", "winding_offset_pct"),
}


@dataclass(frozen=True, slots=True)
class Accuracy:
    """Limits of error in per cent by site key, each taken as rectangular. `defaults` were not stated."""

    limits_pct: Mapping[str, float]
    defaults: tuple[str, ...]

    @classmethod
    def of(cls, sweep: Sweep, site: Site) -> Accuracy:
        meters = sweep.run.instruments if sweep.run else ()
        stated = {f"{m.role}_accuracy_pct": m.accuracy_pct for m in meters if m.accuracy_pct is not None}
        stated |= {key: getattr(site, key) for key in DEFAULT_PCT if site.states(key)}
        usual = DEFAULT_PCT | (
            {"scale_accuracy_pct": _CALIBRATED_SCALE_PCT} if site.scale_calibration else {}
        )
        return cls(usual | stated, tuple(key for key in usual if key not in stated))

    def doubting_scale(self, error_pct: float) -> Accuracy:
        limit_pct = max(self.limits_pct["scale_accuracy_pct"], error_pct)
        return Accuracy({**self.limits_pct, "scale_accuracy_pct": limit_pct}, self.defaults)


def stated_sigma(term: str, site: Site, readings: Readings) -> float | None:
    """The standard deviation of a term in the fit's units, where the site states its limit."""
    key = TERMS[term][1]
    if not site.states(key):
        return None
    # One pass is off by half of the play.
    per_unit = {"backlash_a": 0.5 / readings.x_unit_a, "meter_lag_s": 1.0}.get(key, 0.01)
    return float(getattr(site, key) * per_unit / math.sqrt(3))
