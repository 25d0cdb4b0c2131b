"""Ctrl-C, SIGTERM, a closed terminal and Windows' Ctrl-Break all ask for an orderly stop."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from coiltest.model.errors import RunStopped

SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)
)


def operator_stop() -> RunStopped:
    return RunStopped("The run was stopped by the operator.", "operator")


class StopRequest(threading.Event):
    """`final` after any signal but Ctrl-C: the program is to end, and nobody is there to answer it."""

    final = False

    def on_signal(self, number: int) -> None:
        self.final = self.final or number != signal.SIGINT
        self.set()


@contextmanager
def stop_on_signals(request: StopRequest | None = None) -> Iterator[StopRequest]:
    """Turn the signals into a set event, so that none can cut a write or a clean-up in half."""
    request = request or StopRequest()
    with _handled(request.on_signal):
        yield request


@contextmanager
def interruptible() -> Iterator[None]:
    """Around a prompt, where nobody looks at the event: a signal raises `RunStopped` instead."""

    def interrupt(_: int) -> None:
        raise operator_stop()

    with _handled(interrupt):
        yield


@contextmanager
def _handled(action: Callable[[int], None]) -> Iterator[None]:
    # Only the main thread may set handlers. A run in another thread is stopped through its event.
    numbers = SIGNALS if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda n, _: action(n)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
