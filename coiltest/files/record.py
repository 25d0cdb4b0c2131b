"""Reading this program's own records, also after a spreadsheet has opened and saved them."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coiltest.files.record_writer import TORN_MARK
from coiltest.files.source import Source, load
from coiltest.model.errors import InputError
from coiltest.model.settings import check_settings
from coiltest.model.site import Site
from coiltest.model.sweep import Floats, Instrument, LeftOut, Origin, Run, SpotReading

NEWEST_VERSION = 1
_FORMAT = re.compile(rb"#\s*format\s*:\s*(coiltest-[a-z-]+)")
_RUN_KEYS = ("format", "started", "software", "simulated", "mode", "window")


@dataclass(frozen=True, slots=True)
class Row:
    """`values` by column: a number, `None` for an empty cell, or the text of a cell that is no number."""

    line: int
    values: Mapping[str, float | str | None]


@dataclass(frozen=True, slots=True)
class Note:
    """A `# key: value` line below the column names; `after_rows` rows stand above it."""

    line: int
    key: str
    value: str
    after_rows: int


@dataclass(frozen=True, slots=True)
class Record:
    """Any of our formats. `form` is such as `coiltest-sweep`; `rows` has no torn or undone row."""

    form: str
    header: tuple[tuple[str, str], ...]
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[Note, ...]
    site: Site
    run: Run
    origin: Origin

    def number(self, row: Row, column: str) -> float | None:
        """One cell. A mistyped one is refused by line and text."""
        value = row.values.get(column)
        if isinstance(value, str):
            raise InputError(
                f"{self.origin.file}, line {row.line}: '{value[:40]}' under {column} is not a number. "
                "Correct the cell or delete the row."
            )
        return value

    def numbers(self, column: str) -> Floats:
        """A whole column, with NaN for an empty cell."""
        return np.array([self.number(row, column) for row in self.rows], dtype=np.float64)


def record_form(source: Source) -> str | None:
    """`coiltest-sweep`, `coiltest-lab`, ... or `None` for a file with no `format` line."""
    found = _FORMAT.search(source.data[:4000])
    return found[1].decode() if found else None


def read_record(path: Source | Path | str, *, site: Site | None = None) -> Record:
    """Read a record. What `site` states overrides the header."""
    source = load(path)
    *lines, tail = re.split(r"\r\n?|\n", source.data.decode("utf-8-sig", "replace"))
    header: list[tuple[str, str]] = []
    columns: tuple[str, ...] = ()
    rows: list[Row] = []
    notes: list[Note] = []
    left_out = [LeftOut(f"line {len(lines) + 1}", tail, "truncated")] if tail else []
    for number, line in enumerate(lines, 1):
        if line.endswith(TORN_MARK):
            left_out.append(LeftOut(f"line {number}", line, "truncated"))
        elif line.startswith("#"):
            key, _, value = (part.strip() for part in line[1:].partition(":"))
            if not columns:
                header.append((key, value))
                continue
            if key == "undo" and rows:
                left_out.append(LeftOut(f"line {rows.pop().line}", "", "undone"))
            notes.append(Note(number, key, value, len(rows)))
        elif not columns:
            columns = tuple(line.split(","))
        elif line:
            rows.append(Row(number, dict(zip(columns, map(_value, line.split(",")), strict=False))))
    form, _, version = dict(header).get("format", "").partition(" ")
    if form and version != str(NEWEST_VERSION):
        raise source.error(f"is a '{form} {version}' record, from a newer coiltest. Update coiltest.")
    stated = check_settings(Site, {k: v for k, v in header if k in Site.model_fields and v}, source.name)
    origin = Origin(source.name, source.sha256, form or "text", "utf-8", "", (), columns, tuple(left_out))
    run = _run(header, rows, notes)
    return Record(
        form, tuple(header), columns, tuple(rows), tuple(notes), stated.overridden_by(site), run, origin
    )


def _value(cell: str) -> float | str | None:
    with contextlib.suppress(ValueError):
        if math.isfinite(value := float(cell)):
            return value
    return cell or None


def _run(header: list[tuple[str, str]], rows: list[Row], notes: list[Note]) -> Run:
    keys = dict(header)
    last = next((note for note in reversed(notes) if note.key in ("end", "resumed")), None)
    ended = last is not None and last.key == "end" and not (rows and rows[-1].line > last.line)
    stop = re.match(r"stopped \((.*?)\):?\s*(.*)", last.value) if ended and last else None
    roles: dict[str, dict[str, str]] = {}
    for key, value in header:
        if key.startswith("instrument."):
            _, role, name = key.split(".", 2)
            roles.setdefault(role, {})[name] = value
    return Run(
        "stopped" if stop else "complete" if ended else "interrupted",
        stop[1] if stop else "",
        stop[2] if stop else "",
        keys.get("simulated") == "true",
        keys.get("started", ""),
        keys.get("software", ""),
        keys.get("mode", ""),
        keys.get("window") == "true",
        tuple(
            Instrument(
                role,
                f.get("profile", ""),
                f.get("identity", ""),
                f.get("serial", ""),
                f.get("calibrated", ""),
                float(f["accuracy_pct"]) if "accuracy_pct" in f else None,
            )
            for role, f in roles.items()
        ),
        tuple(
            SpotReading(n.value.split()[0], *map(float, n.value.split()[1:]))
            for n in notes
            if n.key == "spot"
        ),
        tuple(
            (k, v)
            for k, v in header
            if k not in _RUN_KEYS and k not in Site.model_fields and not k.startswith("instrument.")
        ),
    )
