"""A study on the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from rich.table import Table

from coiltest.cli.common import console
from coiltest.model.quantity import Quantity
from coiltest.model.study import Study, StudyRow

SOURCES = {
    "option": "",
    "site": "from the site",
    "record": "from the record",
    "default": "assumed",
    "derived": "worked out",
}


def show_study(study: Study) -> None:
    out = console()
    measured = f", from {study.record.sweep.origin.file} (± is the 95 % interval)" if study.record else ""
    out.print(f"{study.title}{measured}", style="bold")
    for warning in study.warnings.values():
        out.print(f"Warning: {warning}", style="bold yellow")
    results = [(str(row.label), _text(row.value, row.unit), _paper(row)) for row in study.results]
    simplified = "Paper's approximation" if any(row[2] for row in results) else ""
    out.print(_table(("Result", "Value", simplified), results))
    for table in study.tables:
        out.print(f"\n{table.title}", style="bold", end="")
        out.print(
            _table(
                tuple(table.columns.values()),
                ([_text(v) for v in row] for row in table.figures),
                first="right",
            )
        )
    inputs = [
        ("--" + i.name.replace("_", "-"), _input_text(i.value), SOURCES[i.source]) for i in study.inputs
    ]
    out.print(_table(("Input", "Value", ""), inputs))
    out.print("\nAssumed", style="bold")
    assumed = Table.grid()
    for sentence in study.assumed:
        assumed.add_row(" - ", str(sentence))
    out.print(assumed)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], first: str = "left") -> Table:
    table = Table(box=None)
    for number, heading in enumerate(headings):
        table.add_column(f"\n{heading}", justify="left" if number == 0 and first == "left" else "right")
    for row in rows:
        table.add_row(*row)
    return table


def _text(value: object, unit: str = "", nothing: str = "none") -> str:
    """What follows from stated inputs alone has no interval, and gets four digits."""
    if value is None:
        return nothing
    if isinstance(value, Quantity) and not value.u95:
        value = value.value
    if isinstance(value, float):
        value = f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 9) + 0:.4g}"
    return f"{value} {unit}".rstrip()


def _paper(row: StudyRow) -> str:
    if row.paper is not None and isinstance(row.value, Quantity) and row.value.u95:
        return _text(f"{row.value.like(row.paper):value}", row.unit)
    return _text(row.paper, row.unit, "")


def _input_text(value: object) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{order}={pct:g}" for order, pct in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value)
