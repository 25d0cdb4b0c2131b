"""Real, fast and virtual time."""

from __future__ import annotations

import threading
import time
from typing import Protocol


class TimeSource(Protocol):
    def now_s(self) -> float: ...

    def sleep(self, duration_s: float) -> None: ...


class ScaledClock:
    """The wall clock, run `time_scale` times as fast."""

    def __init__(self, time_scale: float = 1.0) -> None:
        self.time_scale = time_scale
        self._origin = time.perf_counter()

    def now_s(self) -> float:
        return (time.perf_counter() - self._origin) * self.time_scale

    def sleep(self, duration_s: float) -> None:
        time.sleep(max(duration_s, 0.0) / self.time_scale)


class VirtualClock:
    """Time that passes only when someone sleeps. The simulator and its client must share it."""

    def __init__(self) -> None:
        self._now_s = 0.0
        self._lock = threading.Lock()

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float) -> None:
        with self._lock:
            self._now_s += max(duration_s, 0.0)
