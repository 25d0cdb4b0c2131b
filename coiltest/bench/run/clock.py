"""The clocks that a run is timed by."""

from __future__ import annotations

import time


class RealClock:
    """The wall's time, in seconds since the clock was made."""

    def __init__(self) -> None:
        # On Windows, `monotonic` ticks only every 16 ms.
        self._zero_s = time.perf_counter()

    def now_s(self) -> float:
        return time.perf_counter() - self._zero_s

    def sleep(self, duration_s: float) -> None:
        time.sleep(max(duration_s, 0.0))


class FastClock(RealClock):
    """Runs `time_scale` times as fast as the wall's, in step with a simulator that does the same."""

    def __init__(self, time_scale: float) -> None:
        super().__init__()
        self._time_scale = time_scale

    def now_s(self) -> float:
        return super().now_s() * self._time_scale

    def sleep(self, duration_s: float) -> None:
        super().sleep(duration_s / self._time_scale)
