"""LabVIEW measurement files (`.lvm`): a file header, then segments with a header of their own."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from coiltest.files.document import Document
from coiltest.files.formats.decoding import head_of, text_of
from coiltest.files.formats.delimited import TextGrid, text_grid
from coiltest.files.source import InputFile
from coiltest.files.tables.cells import cell_text, count_values
from coiltest.files.tables.cut_line import take_cut_line
from coiltest.files.tables.headers import Header
from coiltest.files.tables.layout import make_table
from coiltest.files.tables.table import Column, Table
from coiltest.files.tables.timestamps import DAY_S
from coiltest.model.numbers import parse_number
from coiltest.model.sweep import Floats
from coiltest.model.text import say

_TIME = "X_Value"
Keys = dict[str, list[str]]


def read(source: InputFile) -> Document | None:
    if not (head := head_of(source)).startswith("LabVIEW Measurement"):
        return None
    text, encoding = text_of(source)
    if _TIME not in text:
        return None
    grid = text_grid(text, source, "," if re.search(r"^Separator\WComma", head, re.M) else "\t")
    decimal = re.search(r"^Decimal_Separator\W([.,])", head, re.M)
    runs: list[tuple[list[str], list[tuple[Keys, list[int]]]]] = []
    for names, keys, rows in _segments(grid):
        if not runs or (names, keys.get("Y_Unit_Label")) != (
            runs[-1][0],
            runs[-1][1][0][0].get("Y_Unit_Label"),
        ):
            runs.append((names, []))
        runs[-1][1].append((keys, rows))
    tables = [_table(grid, names, segments, source) for names, segments in runs]
    for table in tables:
        table.decimal = decimal[1] if decimal else ""
    return Document(source.name, "lvm", encoding, fixed=tables)


def _segments(grid: TextGrid) -> Iterator[tuple[list[str], Keys, list[int]]]:
    keys: Keys = {}
    names: list[str] = []
    rows: list[int] = []
    in_header = True
    for row, shape in enumerate(grid.shapes):
        if not shape.startswith("t"):
            if not in_header and count_values(shape):
                rows.append(row)
            continue
        first, *cells = map(cell_text, grid.row(row))
        if first == _TIME or first in ("Channels", "Notes") or first.startswith("***"):
            if rows:
                yield names, keys, rows
                keys, rows = dict(keys), []
            in_header = first != _TIME
        if first == _TIME:
            names = [first, *cells]
        elif in_header:
            keys[first] = cells
        elif count_values(shape):
            rows.append(row)
    if rows:
        yield names, keys, rows


def _table(
    grid: TextGrid, names: list[str], segments: list[tuple[Keys, list[int]]], source: InputFile
) -> Table:
    keys = segments[0][0]
    rows = [row for _, part in segments for row in part]
    units = ["s" if name == _TIME else _at(keys, "Y_Unit_Label", number) for number, name in enumerate(names)]
    cut = take_cut_line(grid, rows)
    table = make_table(grid, rows, Header([], tuple(names), tuple(units), (), 0, len(names) + 1), source.name)
    cut.enter(table)
    table.start = f"{_at(keys, 'Date', 1)} {_at(keys, 'Time', 1)}".strip()
    if not table.columns[0].numeric:
        table.columns[0] = Column.of(_TIME, _implied_times(segments)[: len(rows)], "s")
    if names.count(_TIME) > 1:
        for name, column, following in zip(names, table.columns, table.columns[1:], strict=False):
            following.clock = column if name == _TIME else None
    stated = int(parse_number(_at(segments[-1][0], "Samples", 1)) or 0)
    if len(segments[-1][1]) < stated:
        table.truncated = True
        table.notes.append(
            say(
                "The file states {stated} samples but holds {found}.",
                stated=stated,
                found=len(segments[-1][1]),
            )
        )
    return table


def _implied_times(segments: list[tuple[Keys, list[int]]]) -> Floats:
    """With no X column, each segment's clock time and step say when its samples were taken."""
    parts = []
    for keys, rows in segments:
        clock = [parse_number(part) or 0.0 for part in _at(keys, "Time", 1).split(":")]
        begin_s = sum(part * 60**place for place, part in enumerate(reversed(clock[-3:])))
        parts.append(
            (begin_s, (parse_number(_at(keys, "Delta_X", 1), signed=False) or 1.0) * np.arange(len(rows)))
        )
    return np.concatenate([(begin_s - parts[0][0]) % DAY_S + steps for begin_s, steps in parts])


def _at(keys: Keys, key: str, column: int) -> str:
    cells = keys.get(key, [])
    return cells[column - 1] if 0 < column <= len(cells) else ""
