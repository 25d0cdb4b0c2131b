"""LabVIEW measurement files (`.lvm`): a file header, then segments with a header of their own."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from coiltest.files.document import Document
from coiltest.files.formats.decoding import head_of, text_of
from coiltest.files.formats.delimited import TextGrid, text_grid
from coiltest.files.source import InputFile
from coiltest.files.tables.cells import TEXT, cell_text, count_values
from coiltest.files.tables.headers import Header
from coiltest.files.tables.layout import uncut_table
from coiltest.files.tables.table import Column, Table
from coiltest.files.tables.timestamps import DAY_S
from coiltest.model.numbers import parse_number
from coiltest.model.sweep import Floats

_TIME = "X_Value"
Keys = dict[str, list[str]]


class _Segment(NamedTuple):
    names: list[str]
    keys: Keys
    rows: list[int]


def read(source: InputFile) -> Document | None:
    if not (head := head_of(source)).startswith("LabVIEW Measurement"):
        return None
    text, encoding = text_of(source)
    if _TIME not in text:
        return None
    grid = text_grid(text, source, "," if re.search(r"^Separator\WComma", head, re.M) else "\t")
    decimal = re.search(r"^Decimal_Separator\W([.,])", head, re.M)
    runs = groupby(_segments(grid), lambda segment: (segment.names, segment.keys.get("Y_Unit_Label")))
    tables = [_table(grid, list(segments), source) for _, segments in runs]
    for table in tables:
        table.decimal = decimal[1] if decimal else ""
    return Document(source.name, "lvm", encoding, fixed=tables)


def _segments(grid: TextGrid) -> Iterator[_Segment]:
    keys: Keys = {}
    names: list[str] = []
    rows: list[int] = []
    in_header = True
    for row, shape in enumerate(grid.shapes):
        if not shape.startswith(TEXT):
            if not in_header and count_values(shape):
                rows.append(row)
            continue
        first, *cells = map(cell_text, grid.row(row))
        if first == _TIME or first in ("Channels", "Notes") or first.startswith("***"):
            if rows:
                yield _Segment(names, keys, rows)
                keys, rows = dict(keys), []
            in_header = first != _TIME
        if first == _TIME:
            names = [first, *cells]
        elif in_header:
            keys[first] = cells
        elif count_values(shape):
            rows.append(row)
    if rows:
        yield _Segment(names, keys, rows)


def _table(grid: TextGrid, segments: list[_Segment], source: InputFile) -> Table:
    names, keys, _ = segments[0]
    rows = [row for segment in segments for row in segment.rows]
    units = ["s" if name == _TIME else _at(keys, "Y_Unit_Label", number) for number, name in enumerate(names)]
    table = uncut_table(
        grid, rows, Header([], tuple(names), tuple(units), (), 0, len(names) + 1), source.name
    )
    table.start = f"{_at(keys, 'Date', 1)} {_at(keys, 'Time', 1)}".strip()
    if not table.columns[0].numeric:
        table.columns[0] = Column.of(_TIME, _implied_times(segments)[: len(table)], "s")
    if names.count(_TIME) > 1:
        for name, column, following in zip(names, table.columns, table.columns[1:], strict=False):
            following.clock = column if name == _TIME else None
    _, last_keys, last_rows = segments[-1]
    table.check_count(int(parse_number(_at(last_keys, "Samples", 1)) or 0), len(last_rows))
    return table


def _implied_times(segments: list[_Segment]) -> Floats:
    """With no X column, each segment's clock time and step say when its samples were taken."""
    parts = []
    for _, keys, rows in segments:
        clock = [parse_number(part) or 0.0 for part in _at(keys, "Time", 1).split(":")]
        begin_s = sum(part * 60**place for place, part in enumerate(reversed(clock[-3:])))
        parts.append(
            (begin_s, (parse_number(_at(keys, "Delta_X", 1), signed=False) or 1.0) * np.arange(len(rows)))
        )
    return np.concatenate([(begin_s - parts[0][0]) % DAY_S + steps for begin_s, steps in parts])


def _at(keys: Keys, key: str, column: int) -> str:
    cells = keys.get(key, [])
    return cells[column - 1] if 0 < column <= len(cells) else ""
