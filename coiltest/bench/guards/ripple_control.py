"""Telling a ripple-control telegram from a fault or a switching: it comes and goes, and they stay."""

from __future__ import annotations

import math
from collections import deque

# Per cent of the winding's voltage.
MOST_PCT = 6.0  # that a telegram adds; its frequency is another, so it adds in squares
SWING_PCT = 0.2

SWING_RATIO = 1.1
SWINGS = 3  # up, down and up again: a peak gives two
LONGEST_PULSE_S = 15.0
LONGEST_TELEGRAM_S = 180.0


class RippleDetector:
    """Is shown every reading, believed or not."""

    def __init__(self, winding_v: float) -> None:
        self._winding_v = winding_v
        self._swings_s: deque[float] = deque(maxlen=SWINGS)
        self._extreme_v: float | None = None
        self._sign = 0
        self._pulsed_s = -math.inf

    def see(self, time_s: float, voltage_v: float) -> None:
        if self._extreme_v is None or self._sign * (voltage_v - self._extreme_v) > 0:
            self._extreme_v = voltage_v
            return
        low_v, high_v = sorted((voltage_v, self._extreme_v))
        if high_v > max(SWING_RATIO * low_v, low_v + SWING_PCT / 100 * self._winding_v):
            self._sign, self._extreme_v = 1 if voltage_v > low_v else -1, voltage_v
            self._swings_s.append(time_s)
            if len(self._swings_s) == SWINGS and time_s - self._swings_s[0] < LONGEST_PULSE_S:
                self._pulsed_s = time_s

    def is_pulsing(self, time_s: float) -> bool:
        return time_s - self._pulsed_s < LONGEST_PULSE_S

    def could_be(self, before_v: float, now_v: float) -> bool:
        return abs(now_v**2 - before_v**2) <= (MOST_PCT / 100 * self._winding_v) ** 2
