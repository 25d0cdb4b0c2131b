"""What a sweep is to do, and how far it has come. The record's notes hold the same, for resuming."""

from __future__ import annotations

from dataclasses import dataclass, field

from coiltest.bench.exposure import Span
from coiltest.bench.log import Log, Reading
from coiltest.bench.options import Mode

POINTS, WINDOW_POINTS = 60, 30


@dataclass(kw_only=True)
class Course:
    """`span_a` is `None` until it is decided; `swept` holds the finished passes, `up` and `down`."""

    mode: Mode
    points: int | None = None
    window: bool = False
    return_pass: bool = False
    found: Reading | None = None
    span_a: Span | None = None
    swept: set[str] = field(default_factory=set)
    earlier: tuple[Reading, ...] = ()

    @property
    def steps(self) -> int:
        return self.points or (WINDOW_POINTS if self.window else POINTS)

    @property
    def found_a(self) -> float | None:
        return self.found.setting_a if self.found else None

    @property
    def is_swept(self) -> bool:
        return ("down" if self.return_pass else "up") in self.swept

    def start_at(self, found: Reading, log: Log) -> None:
        self.found = found
        log.note("found", f"{found.setting_a:.8g}")
        log.aside("spot", "found", found)

    def cover(self, span_a: Span, log: Log) -> None:
        self.span_a = span_a
        log.note("span", f"{span_a[0]:.8g} {span_a[1]:.8g}")

    def finish(self, name: str, log: Log) -> None:
        self.swept.add(name)
        log.note("swept", name)
