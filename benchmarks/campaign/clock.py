"""The campaign's clock: virtual time with appointments, on which the program can be killed."""

from __future__ import annotations

import heapq
import itertools
import threading
from collections.abc import Callable
from types import SimpleNamespace

from coiltest.bench.run.virtual_time import SharedVirtualClock

PATIENCE_S = 2.0  # every wait is on this clock, so only a very busy machine comes near it


class Killed(BaseException):
    """Raised wherever a dead program waits or talks, so that no clean-up reaches the bench."""


class CampaignClock(SharedVirtualClock):
    def __init__(self) -> None:
        super().__init__(PATIENCE_S)
        self.killed = False
        self.of_the_bench = SimpleNamespace(now_s=self.now_s, sleep=self.let_pass)
        self._appointments: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()

    def at(self, time_s: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._appointments, (time_s, next(self._order), action))

    def sleep(self, duration_s: float) -> None:
        self.let_pass(0.0 if self.killed else duration_s)
        if self.killed:
            raise Killed

    def let_pass(self, duration_s: float) -> None:
        """A sleep that outlives the program: an instrument's, or the harness's own."""
        due_s, others = self._now_s + max(duration_s, 0.0), self._sleepers
        if len(others) == self._threads - 1 and (not others or all(other[0] > due_s for other in others)):
            self._now_s = due_s  # nobody else is awake or due, so no thread need be switched
        else:
            super().sleep(duration_s)
        while self._appointments and self._appointments[0][0] <= self._now_s:
            heapq.heappop(self._appointments)[2]()

    def bury(self) -> None:
        """Let the threads that the program left behind end, so that another program can start."""
        self.killed = True
        while self._threads > 1:
            self.let_pass(0.1)
        self.killed = False


class PollingCondition:
    """In place of a `threading.Condition`: a thread that waits for its turn lets virtual time pass."""

    def __init__(self, clock: CampaignClock) -> None:
        self._clock, self._lock = clock, threading.RLock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def wait_for(self, predicate: Callable[[], bool]) -> None:
        while not predicate():
            self._lock.release()
            try:
                self._clock.sleep(0.01)
            finally:
                self._lock.acquire()

    def notify_all(self) -> None:
        """Whoever waits looks for themselves."""
