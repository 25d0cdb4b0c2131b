"""A run in a process of its own, so that no load on the service can delay the guards on the motor.

It talks to the service through a pipe. When the service dies the pipe closes, which stops the run.
"""

from __future__ import annotations

import contextlib
import queue
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

from coiltest.bench.operator import Briefing, Progress
from coiltest.bench.options import SweepOptions
from coiltest.bench.signals import stop_on_signals
from coiltest.model.errors import CoiltestError
from coiltest.model.site import Site
from coiltest.model.text import Text
from coiltest.verdict.limits import Limits


class Pipe(Protocol):
    def send(self, obj: Any) -> None: ...

    def recv(self) -> Any: ...

    def close(self) -> None: ...


@dataclass(frozen=True, slots=True)
class Order:
    bench: Path | None
    site: Site
    record: Path
    options: SweepOptions
    limits: Limits | None


@dataclass(frozen=True, slots=True)
class Question:
    """`confirm` and `offer` are answered with yes or no, and `ask` with a typed line."""

    number: int
    kind: Literal["confirm", "offer", "ask"]
    lines: tuple[Text, ...]
    conditions: tuple[Text, ...] = ()


@dataclass(frozen=True, slots=True)
class Told:
    text: Text
    alarm: bool


@dataclass(frozen=True, slots=True)
class Readings:
    """All that the record holds, as pairs of setting and voltage."""

    pairs: list[tuple[float, float]]


@dataclass(frozen=True, slots=True)
class Ended:
    state: Literal["complete", "stopped", "failed"]
    message: str = ""
    code: str = ""
    position_a: float | None = None


@dataclass(frozen=True, slots=True)
class Answer:
    number: int
    value: bool | str


STOP = "stop"
QUIT = "quit"  # stop, and ask nothing more


def measure(pipe: Pipe, order: Order) -> None:
    operator = PageOperator(pipe, order.record)
    with stop_on_signals(operator.stop):
        from coiltest.workflows.sweep import run_sweep

        try:
            outcome = run_sweep(
                order.bench,
                order.site,
                order.record,
                operator=operator,
                options=order.options,
                limits=order.limits,
                stop=operator.stop,
            )
        except CoiltestError as error:
            operator.end(Ended("failed", str(error)))
            return
        if stop := outcome.stop:
            operator.end(Ended("stopped", str(stop), stop.code, outcome.position_a))
        else:
            operator.end(Ended("complete", position_a=outcome.position_a))


def recorded_pairs(path: Path) -> list[tuple[float, float]]:
    from coiltest.files.record import read_record

    try:
        rows = read_record(path).rows
    except CoiltestError:
        return []
    pairs = ((row.values.get("setting_a"), row.values.get("voltage_v")) for row in rows)
    return [(x, u) for x, u in pairs if isinstance(x, float) and isinstance(u, float)]


class PageOperator:
    """The person at the page, as the run sees them."""

    def __init__(self, pipe: Pipe, record: Path) -> None:
        self.stop = threading.Event()
        self._pipe = pipe
        self._record = record
        self._asked = 0
        self._gone = False
        self._answers: queue.SimpleQueue[Answer] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._send_all, daemon=True)
        self._sender.start()
        threading.Thread(target=self._listen, daemon=True).start()

    def confirm(self, briefing: Briefing) -> str | None:
        agreed = self._question("confirm", briefing.facts, briefing.conditions) is True
        return "ticked on the page" if agreed else None

    def offer(self, question: Text) -> bool:
        return self._question("offer", (question,)) is True

    def ask(self, prompt: Text) -> str | None:
        line = self._question("ask", (prompt,))
        return line if isinstance(line, str) else None

    def tell(self, message: Text, *, alarm: bool = False) -> None:
        self._outbox.put(Told(message, alarm))

    def progress(self, progress: Progress) -> None:
        self._outbox.put(progress)

    def end(self, ended: Ended) -> None:
        self._outbox.put(ended)
        self._sender.join(5)

    def _question(
        self,
        kind: Literal["confirm", "offer", "ask"],
        lines: tuple[Text, ...],
        conditions: tuple[Text, ...] = (),
    ) -> bool | str:
        self._asked += 1
        stopped_before = self.stop.is_set() and kind == "offer"  # the way back is offered after a Stop
        self._outbox.put(Readings(recorded_pairs(self._record)))  # after an undo or on resuming
        self._outbox.put(Question(self._asked, kind, lines, conditions))
        while not self._gone and (stopped_before or not self.stop.is_set()):
            with contextlib.suppress(queue.Empty):
                if (answer := self._answers.get(timeout=0.05)).number == self._asked:
                    return answer.value
        return False

    def _listen(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while (message := self._pipe.recv()) != QUIT:
                if message == STOP:
                    self.stop.set()
                else:
                    self._answers.put(message)
        self._gone = True
        self.stop.set()

    def _send_all(self) -> None:
        message = None
        with contextlib.suppress(OSError):
            while not isinstance(message, Ended):
                self._pipe.send(message := self._outbox.get())
