"""Ctrl-C, SIGTERM, a closed terminal and Windows' Ctrl-Break all ask for an orderly stop."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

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


def stop_request(given: threading.Event | None) -> AbstractContextManager[threading.Event]:
    """The caller's own event or, with none, one that the signals set."""
    return stop_on_signals() if given is None else nullcontext(given)


@contextmanager
def interruptible() -> Iterator[None]:
    """Around a prompt, where nobody looks at the event: a signal raises `RunStopped` instead."""

    outer = {number: signal.getsignal(number) for number in SIGNALS}

    def interrupt(number: int) -> None:
        if number != signal.SIGINT and callable(handler := outer[number]):
            handler(number, None)  # so that no further question is asked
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
