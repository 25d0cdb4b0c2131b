"""The sections that only a lab protocol has."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from coiltest.kinds.lab.present import tables as lab_tables
from coiltest.kinds.lab.present.plot import Panel, draw_panels, lab_panels
from coiltest.model.lab_result import LabResult
from coiltest.model.quantity import Quantity, places
from coiltest.model.text import Text
from coiltest.report.blocks import Block, Column, Facts, Picture, Section, Table, Words
from coiltest.report.cells import amount, exact
from coiltest.report.language import Language

_PANELS_ON_PAGE_ONE = 2


def first_page_panels(result: LabResult) -> dict[str, Panel]:
    return dict(list(lab_panels(result).items())[:_PANELS_ON_PAGE_ONE])


def measurement_sections(result: LabResult, language: Language) -> list[Section]:
    panels, shown = lab_panels(result), first_page_panels(result)
    sections = []
    for table in lab_tables.lab_tables(result):
        blocks = [_block(table, language)]
        if table.name in panels and table.name not in shown:
            blocks.append(Picture(partial(draw_panels, result, [panels[table.name]]), 2.3, table.title))
        sections.append(Section(table.title, blocks))
    return sections


def _block(table: lab_tables.LabTable, language: Language) -> Block:
    if isinstance(table.rows[0][0], Text | str):
        return Facts([(_cell(label, language), _cell(value, language)) for label, value in table.rows])
    columns = [_column(cells, language) for cells in zip(*table.rows, strict=True)]
    share = 1 if len(columns) > 2 else 0  # two columns would drift to the page's edges
    return Table([Column(head, share, "right") for head in table.headers], list(zip(*columns, strict=True)))


def _column(cells: Sequence[lab_tables.Cell], language: Language) -> list[Words]:
    """Bare numbers get back the zeros that rounding took off, so that 0.5 stands beside 1.615 as 0.500."""
    numbers = [cell for cell in cells if isinstance(cell, float)]
    recorded = next((n for n in range(9) if all(round(number, n) == number for number in numbers)), 9)
    return [
        language.number(cell, f".{min(recorded, max(0, places(cell, 4)))}f")
        if isinstance(cell, float)
        else _cell(cell, language)
        for cell in cells
    ]


def _cell(cell: lab_tables.Cell, language: Language) -> Words:
    if isinstance(cell, Text | str):
        return cell
    return amount(cell, "", language) if isinstance(cell, Quantity) else exact(cell, "", language)
