"""A lab result on the terminal."""

from __future__ import annotations

from rich.table import Table

from coiltest.cli.common import console
from coiltest.kinds.lab.present.tables import Cell, lab_tables
from coiltest.model.lab_result import LabResult
from coiltest.report.render.terminal import STYLES, show_checks, show_findings, show_list


def show_lab_result(result: LabResult) -> None:
    out = console()
    simulated = " (simulated bench)" if result.run.simulated else ""
    out.print(f"{result.origin.file}: lab test{simulated}, limits from profile {result.limits}", style="bold")
    for table in lab_tables(result):
        if table.name == "calibration":
            pairs = ", ".join(f"[{scale_a:g}, {true_a:g}]" for scale_a, true_a in result.scale_calibration)
            out.print("\nFor field sweeps, put this line into the coil's site file", style="bold")
            out.print(f"scale_calibration = [{pairs}]", soft_wrap=True)
            continue
        out.print(f"\n{table.title}", style="bold")
        listing = not isinstance(table.rows[0][0], float)
        drawn = Table(box=None, show_header=not listing)
        for header in table.headers:
            drawn.add_column(str(header), justify="left" if listing else "right")
        for row in table.rows:
            drawn.add_row(*map(_text, row))
        out.print(drawn)
    show_checks(result.checks)
    show_findings(result.findings)
    show_list("Assumed", result.assumed)
    show_list("Not tested", result.not_tested)
    out.print(f"\n{result.verdict.upper()}: {result.reason}", style=STYLES[result.verdict])


def _text(cell: Cell) -> str:
    return "-" if cell is None else f"{cell:g}" if isinstance(cell, float) else str(cell)
