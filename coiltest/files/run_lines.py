"""What a record's comment lines say about the run that wrote it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from coiltest.files.source import Source
from coiltest.model.site import Site
from coiltest.model.sweep import Instrument, LeftOut, Run, SpotReading

_NOT_DETAILS = frozenset({"format", "started", "software", "simulated", "mode", "window", *Site.model_fields})
_EVENTS = ("resumed", "left", "stopped-at", "high-peak")
_STOPPED = re.compile(r"stopped \((.*?)\):?\s*(.*)")
_NO = ("", "false", "no", "0")


@dataclass(frozen=True, slots=True)
class Note:
    """A `# key: value` line below the column names."""

    line: int
    key: str
    value: str


def run_of(
    header: Sequence[tuple[str, str]], notes: Sequence[Note], last_row_line: int, source: Source
) -> Run:
    keys = dict(header)
    last = next((note for note in reversed(notes) if note.key in ("end", "resumed")), None)
    end = last.value if last and last.key == "end" and last.line > last_row_line else None
    stop = _STOPPED.match(end or "")
    roles: dict[str, dict[str, str]] = {}
    for key, value in header:
        if key.startswith("instrument.") and key.count(".") >= 2:
            _, role, name = key.split(".", 2)
            roles.setdefault(role, {})[name] = value
    return Run(
        "stopped" if stop else "complete" if end and end.lower() == "complete" else "interrupted",
        stop[1] if stop else "",
        stop[2] if stop else "",
        keys.get("simulated", "").lower() not in _NO,
        keys.get("started", ""),
        keys.get("software", ""),
        keys.get("mode", ""),
        keys.get("window", "").lower() not in _NO,
        tuple(_instrument(role, facts, source) for role, facts in roles.items()),
        tuple(_spot(note, source) for note in notes if note.key == "spot"),
        (
            *((k, v) for k, v in header if k not in _NOT_DETAILS and not k.startswith("instrument.")),
            *((note.key, note.value) for note in notes if note.key in _EVENTS),
        ),
    )


def missed_readings(notes: Sequence[Note], source: Source) -> list[LeftOut]:
    """The settings at which the meter was out of its range."""
    return [
        LeftOut(
            f"line {note.line}",
            f"{note.key}: {note.value}",
            "overload" if note.key == "overload" else "below-range",
            _numbers(note.value.split()[:1], 1, source, f"line {note.line}")[0],
        )
        for note in notes
        if note.key in ("overload", "below-range")
    ]


def _instrument(role: str, facts: dict[str, str], source: Source) -> Instrument:
    accuracy = facts.get("accuracy_pct")
    return Instrument(
        role,
        facts.get("profile", ""),
        facts.get("identity", ""),
        facts.get("serial", ""),
        facts.get("calibrated", ""),
        _numbers([accuracy], 1, source, f"instrument.{role}.accuracy_pct")[0] if accuracy else None,
    )


def _spot(note: Note, source: Source) -> SpotReading:
    kind, _, rest = note.value.partition(" ")
    return SpotReading(kind, *_numbers(rest.split(), 3, source, f"line {note.line}"))


def _numbers(words: list[str], count: int, source: Source, place: str) -> list[float]:
    try:
        numbers = [float(word.replace(",", ".")) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise source.error(f"'{' '.join(words)[:60]}' is damaged. Correct the line or delete it.", place)
    return numbers
