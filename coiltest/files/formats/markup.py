"""Tables in HTML and in Excel's 2003 XML, which many programs save under the name `.xls`."""

from __future__ import annotations

import contextlib
import re
from html.parser import HTMLParser

from coiltest.files.document import Document
from coiltest.files.formats.decoding import head_of, text_of
from coiltest.files.source import InputFile
from coiltest.files.tables.cells import Cell
from coiltest.files.tables.grid import CellGrid

_MAX_SPAN = 1000
_OPENING = re.compile(r"\s*<(?:\?xml|!doctype|html|table|meta|head)", re.I)


def read(source: InputFile) -> Document | None:
    if not _OPENING.match(head_of(source)):
        return None
    text, encoding = text_of(source)
    parser = _Tables()
    parser.feed(text)
    source.limit_rows(sum(len(rows) for _, rows in parser.sheets))
    grids = [CellGrid(rows, range(1, len(rows) + 1), name) for name, rows in parser.sheets if rows]
    return Document(source.name, "markup", encoding, grids)


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str, list[list[Cell]]]] = [("", [])]
        self._text: list[str] | None = None
        self._span = 0
        self._is_number = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        given = {key.removeprefix("ss:"): value or "" for key, value in attrs}
        if tag in ("tr", "row", "table", "td", "th", "cell"):
            self._end_cell()
        rows = self.sheets[-1][1]
        if tag == "worksheet":
            self.sheets.append((given.get("name", ""), []))
        elif tag in ("tr", "row") or (tag == "table" and rows):
            rows.append([])
        elif tag in ("td", "th", "cell") and rows:
            rows[-1] += [""] * (_count(given, "index") - 1 - len(rows[-1]))
            self._text, self._is_number = [], False
            self._span = max(_count(given, "colspan") - 1, _count(given, "mergeacross"))
        elif tag == "data":
            self._is_number = given.get("type") == "Number"
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "data", "tr", "table"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(data)

    def _end_cell(self) -> None:
        if self._text is None:
            return
        cell: Cell = "".join(self._text).strip()
        with contextlib.suppress(ValueError):
            cell = float(cell) if self._is_number else cell
        self.sheets[-1][1][-1] += [cell, *[""] * self._span]
        self._text = None


def _count(attributes: dict[str, str], name: str) -> int:
    text = attributes.get(name, "")[:6]
    return min(int(text), _MAX_SPAN) if text.isdecimal() else 0
