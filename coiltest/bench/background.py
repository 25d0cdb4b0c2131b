"""Calls that may block, kept off the thread that guards the motor."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


class Errand(threading.Thread):
    """A daemon, unlike an executor's thread: a meter that hangs must not keep the program alive."""


def in_background(call: Callable[[], T]) -> Future[T]:
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    Errand(target=run, daemon=True).start()
    return future
