"""Calls that may block, kept off the thread that guards the motor."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from coiltest.bench.protocols import Clock
from coiltest.bench.run.virtual_time import SharedVirtualClock

T = TypeVar("T")


def in_background(call: Callable[[], T], clock: Clock) -> Future[T]:
    future: Future[T] = Future()
    virtual = clock if isinstance(clock, SharedVirtualClock) else None

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)
        finally:
            if virtual:
                virtual.count_threads(-1)

    if virtual:
        virtual.count_threads(+1)
    # A daemon, unlike an executor's thread: a meter that hangs must not keep the program alive.
    threading.Thread(target=run, daemon=True).start()
    return future
