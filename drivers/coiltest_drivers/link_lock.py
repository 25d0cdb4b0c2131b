"""Taking turns on a link that several threads share."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class LinkLock:
    """First come, first served. With a plain lock, a thread that reads back to back starves the others."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._queue: deque[int] = deque()

    @contextmanager
    def take(self) -> Iterator[None]:
        me = threading.get_ident()
        try:
            with self._changed:
                self._queue.append(me)
                self._changed.wait_for(lambda: self._queue[0] == me)
            yield
        finally:
            with self._changed:
                self._queue.reverse()  # a signal handler's turn may lie inside its thread's own
                self._queue.remove(me)
                self._queue.reverse()
                self._changed.notify_all()
