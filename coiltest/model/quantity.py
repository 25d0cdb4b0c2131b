"""A value with its uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass

LIMIT_TO_U95 = 1.96 / math.sqrt(3)  # a limit of error is taken as a rectangular distribution


def finite(value: float | None) -> float | None:
    """The number as JSON can hold it: `None` for NaN or infinity."""
    return float(value) if value is not None and math.isfinite(value) else None


@dataclass(frozen=True, slots=True)
class Quantity:
    """`u95` is the half-width of the 95 % interval. The unit is in the name that holds it."""

    value: float
    u95: float

    @property
    def low(self) -> float:
        return self.value - self.u95

    @property
    def high(self) -> float:
        return self.value + self.u95

    @property
    def decimals(self) -> int:
        """Places worth printing: two digits of an uncertainty that starts with 1 or 2, else one."""
        spread = self.u95 or abs(self.value) * 1e-3 or 1.0
        return min(6, max(0, -math.floor(math.log10(spread / 3))))

    def __str__(self) -> str:
        return f"{self.value:z.{self.decimals}f} ± {self.u95:.{self.decimals}f}"

    def to_dict(self) -> dict[str, float]:
        return {"value": self.value, "u95": self.u95}
