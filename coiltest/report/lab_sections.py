"""The sections that only a lab protocol has."""

from __future__ import annotations

from functools import partial

from coiltest.model import lab_tables
from coiltest.model.lab_result import LabResult
from coiltest.model.quantity import Quantity
from coiltest.model.text import Text
from coiltest.report.cells import amount, exact
from coiltest.report.document import Block, Column, Facts, Picture, Section, Table
from coiltest.report.lab_plot import draw_panels, lab_panels
from coiltest.report.language import Language

ON_PAGE_ONE = ("currents", "linearity")


def measurement_sections(result: LabResult, language: Language) -> list[Section]:
    panels = lab_panels(result)
    sections = []
    for table in lab_tables.lab_tables(result):
        blocks = [_block(table, language)]
        if table.name in panels and table.name not in ON_PAGE_ONE:
            blocks.append(Picture(partial(draw_panels, result, [panels[table.name]]), 2.3, table.title))
        sections.append(Section(table.title, blocks))
    return sections


def _block(table: lab_tables.LabTable, language: Language) -> Block:
    rows = [[_cell(cell, language) for cell in row] for row in table.rows]
    if isinstance(table.rows[0][0], Text | str):
        return Facts([(label, value) for label, value in rows])
    return Table([Column(head, 1, "right") for head in table.headers], rows)


def _cell(cell: lab_tables.Cell, language: Language) -> Text | str:
    if isinstance(cell, Text | str):
        return cell
    return amount(cell, "", language) if isinstance(cell, Quantity) else exact(cell, "", language)
