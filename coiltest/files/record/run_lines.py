"""What a record's comment lines say about the run that wrote it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from coiltest.files.record.run_events import STOPPED, Note, standing_of, stops_of
from coiltest.files.record.writer import header_lines
from coiltest.files.source import InputFile
from coiltest.model.numbers import parse_number
from coiltest.model.site import Site
from coiltest.model.sweep import Instrument, Run, SpotReading

_NOT_DETAILS = frozenset({"format", "started", "software", "simulated", "mode", "window", *Site.model_fields})
_EVENTS = ("resumed", "left", "stopped-at", "high-peak", "leave")
_TABLES = ("instrument.", "limits.")
_NO = ("", "false", "no", "0")


def run_of(
    header: Sequence[tuple[str, str]], notes: Sequence[Note], last_row: Note, site: Site, source: InputFile
) -> Run:
    """`last_row` has the line and the setting of the last reading."""
    keys = dict(header)
    last = next((note for note in reversed(notes) if note.key in ("end", "resumed")), None)
    end = last.value if last and last.key == "end" and last.line > last_row.line else None
    stop = STOPPED.match(end or "")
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
            *((k, v) for k, v in header if k not in _NOT_DETAILS and not k.startswith(_TABLES)),
            *((note.key, note.value) for note in notes if note.key in _EVENTS),
        ),
        stops_of(notes, ended=end is not None) if "format" in keys else (),
        standing_of(
            sorted([*notes, last_row], key=lambda note: note.line),
            site,
            is_tuned=keys.get("mode") == "tune" and end == "complete",
        ),
        _limits(header, notes) if "format" in keys else {},
    )


def limit_lines(limits: Mapping[str, Any]) -> list[tuple[str, str]]:
    """A limit profile, given as its TOML file would be read. Its name comes last, and puts it in force.

    A bundled profile is given with no checks: its name is enough.
    """
    checks = limits["checks"].items()
    rules = [line for check, rule in checks for line in header_lines(rule, f"limits.{check}.")]
    return [*rules, ("limits", limits["name"])]


def _limits(header: Sequence[tuple[str, str]], notes: Sequence[Note]) -> dict[str, Any]:
    lines = sorted(header, key=lambda line: line[0] == "limits")
    limits: dict[str, Any] = {}
    checks: dict[str, dict[str, str]] = {}
    for key, value in [*lines, *((note.key, note.value) for note in notes)]:
        if key.startswith("limits."):
            check, _, name = key.removeprefix("limits.").rpartition(".")
            checks.setdefault(check, {})[name] = value or "-"
        elif key == "limits":
            limits, checks = {"name": value, "checks": checks}, {}
        elif key == "resumed":  # a profile that was cut off while it was written never counts
            checks = {}
    return limits


def _instrument(role: str, facts: dict[str, str], source: InputFile) -> Instrument:
    accuracy = facts.get("accuracy_pct")
    return Instrument(
        role,
        facts.get("profile", ""),
        facts.get("identity", ""),
        facts.get("serial", ""),
        facts.get("calibrated", ""),
        line_numbers([accuracy], 1, source, f"instrument.{role}.accuracy_pct")[0] if accuracy else None,
    )


def _spot(note: Note, source: InputFile) -> SpotReading:
    kind, _, rest = note.value.partition(" ")
    return SpotReading(kind, *line_numbers(rest.split(), 3, source, f"line {note.line}"))


def line_numbers(words: list[str], count: int, source: InputFile, place: str) -> list[float]:
    numbers = [number for word in words if (number := parse_number(word)) is not None]
    if not len(numbers) == len(words) == count:
        raise source.error(f"'{' '.join(words)[:60]}' is damaged. Correct the line or delete it.", place)
    return numbers
