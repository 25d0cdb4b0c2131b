"""Opening any file. Its format is told by its content."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from coiltest.files.formats.decoding import decode
from coiltest.files.formats.delimited import text_grid
from coiltest.files.source import Source, load
from coiltest.files.tables.column_names import meaning
from coiltest.files.tables.grid import COMMENT, Grid
from coiltest.files.tables.layout import find_tables
from coiltest.files.tables.table import Table

_FORMAT_LINE = re.compile(r"\W*#\s*format\s*:\s*(coiltest-[a-z-]+)", re.I)
_FORMAT_WITHIN_ROWS = 30
_COMTRADE_HEAD = re.compile(r"--- *file type|[^\r\n]*(?:\r\n?|\n) *\d+ *, *\d+ *A *, *\d+ *D", re.I)
_MARKUP_HEAD = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head)", re.I)


@dataclass(eq=False)
class Document:
    """A format with a free layout gives `grids`; one with a fixed layout gives `fixed` tables."""

    file: str
    format: str
    encoding: str = ""
    grids: list[Grid] = field(default_factory=list)
    fixed: list[Table] | None = None

    @cached_property
    def record(self) -> tuple[Grid, str] | None:
        """The grid with one of our `# format` lines, and that format's name."""
        for grid in self.grids:
            for row, shape in enumerate(grid.shapes[:_FORMAT_WITHIN_ROWS]):
                if shape == COMMENT and (found := _FORMAT_LINE.match(grid.comment(row))):
                    return grid, found[1].lower()
        return None

    def tables(self) -> list[Table]:
        if self.fixed is None:
            self.fixed = [table for grid in self.grids for table in self._tables_in(grid)]
        return self.fixed

    def _tables_in(self, grid: Grid) -> list[Table]:
        tables = find_tables(grid, self.file)
        if any(len(table) >= 5 and _known_names(table) >= 2 for table in tables):
            return tables
        from coiltest.files.tables.sideways import find_sideways_tables

        turned = [table for table in find_sideways_tables(grid, self.file) if len(table) >= 5]
        if max(map(_size, turned), default=(0, 0)) > max(map(_size, tables), default=(0, 0)):
            return turned
        return tables


def open_document(path: Source | Path | str) -> Document:
    source = load(path)
    if "document" not in source.parsed:
        found = filter(None, (reader(source) for reader in _BINARY_READERS))
        source.parsed["document"] = next(found, None) or _text(source)
    document: Document = source.parsed["document"]
    return document


def _known_names(table: Table) -> int:
    return sum(
        meaning(column.header).names_a_quantity or bool(column.stated_unit) for column in table.columns
    )


def _size(table: Table) -> tuple[int, int]:
    return min(_known_names(table), 2) if len(table) >= 5 else 0, len(table)


def _workbook(source: Source) -> Document | None:
    if not source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return None
    from coiltest.files.formats.workbook import read_workbook, workbook_format

    return Document(source.name, workbook_format(source), grids=read_workbook(source))


def _tdms(source: Source) -> Document | None:
    if not source.data.startswith(b"TDSm"):
        return None
    from coiltest.files.formats.tdms import read_tdms

    return Document(source.name, "tdms", fixed=read_tdms(source))


def _comtrade(source: Source) -> Document | None:
    is_samples = source.path.suffix.lower() == ".dat"
    if not is_samples and not _COMTRADE_HEAD.match(source.data[:400].decode("utf-8-sig", "replace")):
        return None
    from coiltest.files.formats import comtrade

    samples = None
    if is_samples and (config := comtrade.beside(source.path, ".cfg")):
        samples, source = source, load(config, str(Path(source.name).with_suffix(config.suffix)))
    if not (comtrade.is_combined(source.data) or comtrade.is_config(decode(source.data[:1000])[0])):
        return None
    table, encoding = comtrade.read_comtrade(source, samples)
    return Document(source.name, "comtrade", encoding, fixed=[table])


_BINARY_READERS: tuple[Callable[[Source], Document | None], ...] = (_workbook, _tdms, _comtrade)


def _text(source: Source) -> Document:
    text, encoding = decode(source.data)
    head = text[:2000].rstrip("\0")
    if not head or head.startswith("%PDF") or len(re.findall("[\0-\x08\x0e-\x19]", head)) > len(head) // 50:
        raise source.error(
            "is not a format that can be read. Give text, xlsx, xls, ods, LabVIEW, TDMS or COMTRADE."
        )
    if head.startswith("LabVIEW Measurement") and "X_Value" in text:
        from coiltest.files.formats.lvm import read_lvm

        return Document(source.name, "lvm", encoding, fixed=read_lvm(text, source))
    if _MARKUP_HEAD.match(head):
        from coiltest.files.formats.markup import read_markup

        return Document(source.name, "markup", encoding, read_markup(text, source))
    if text.endswith("\0"):  # what a power cut leaves
        text = text.rstrip("\0") + "\0"
    kind = "pymeasure" if head.startswith("#Procedure:") else "text"
    return Document(source.name, kind, encoding, [text_grid(text, source)])
