"""`coiltest history`: the fleet, or one coil's past tests."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coiltest.cli.shared.common import ArchiveDir, Json, Lang, Plot, console, print_json
from coiltest.model.errors import InputError
from coiltest.model.quantity import Quantity
from coiltest.report.symbols import printable

if TYPE_CHECKING:
    from coiltest.archive.folder import Archive
    from coiltest.archive.history import CoilHistory

DEFAULT_ARCHIVE = Path("coiltest-archive")
_TRENDS = {"i_c_a": ("I_C", "A"), "damping_pct": ("Damping", "%"), "backlash_a": ("Backlash", "A")}


def command(
    coil: Annotated[
        str | None, typer.Argument(help="The coil's name. Leave it out to list all coils.")
    ] = None,
    archive: ArchiveDir = DEFAULT_ARCHIVE,
    station: Annotated[str | None, typer.Option(metavar="NAME", help="Only this station.")] = None,
    plot: Plot = None,
    lang: Lang = "en",
    rebuild: Annotated[bool, typer.Option("--rebuild", help="First make the index again.")] = False,
    json: Json = False,
) -> None:
    """Show a coil's past tests, their trends, and when the network will outgrow it."""
    from coiltest.archive.folder import Archive
    from coiltest.workflows.history import coil_history, fleet, save_history_plot

    folder = archive or DEFAULT_ARCHIVE
    if plot and coil is None:
        raise InputError("--plot draws one coil. Name it, as in: coiltest history TL1 --plot history.png")
    rows = fleet(folder, station=station, rebuild=rebuild) if rebuild or coil is None else []
    if coil is None:
        _print_rows(rows) if json else _show_fleet(rows, Archive(folder))
        return
    history = coil_history(folder, coil, station=station)
    print_json(history.to_dict()) if json else _show_history(history)
    if plot:
        save_history_plot(history, plot, lang=lang)


def _print_rows(rows: Iterable[Mapping[str, Any]]) -> None:
    for row in rows:
        print_json(row)


def _show_fleet(rows: Sequence[Mapping[str, Any]], archive: Archive) -> None:
    if not rows:
        console().print("No tests are stored. Add some with: coiltest analyze FILE --archive DIR")
        return
    _show_table(
        ("Verdict", "Station", "Coil", "Last test", "I_C (A)", "Tests"),
        (
            (
                row["verdict"],
                row["station"],
                (row["coil_id"] or row["file"]) + (" (simulated)" if row["simulated"] else ""),
                (row["tested"] or "")[:10],
                str(archive.quantities(row["id"]).get("i_c_a", "")),
                str(row["tests"]),
            )
            for row in rows
        ),
    )


def _show_history(history: CoilHistory) -> None:
    out = console()
    out.print(printable(str(history.title)), style="bold")
    _show_table(
        ("Verdict", "Test", "State", *(f"{label} ({unit})" for label, unit in _TRENDS.values())),
        (
            (
                test.result["verdict"],
                test.label,
                test.site.get("switching_state") if test.in_network else f"{test.kind} test",
                *((found := test.result.get(name)) and str(Quantity(**found)) for name in _TRENDS),
            )
            for test in history.tests
        ),
    )
    for series in history.series:
        out.print(f"\n{printable(str(series.title))}", style="bold")
        for name, trend in series.trends.items():
            label, unit = _TRENDS[name]
            out.print(f"  {label} changes by {trend.per_year} {unit} a year ({trend.tests} tests).")
        out.print(f"  {series.outlook.message}")
    if history.notes:
        out.print("", *map(str, history.notes), sep="\n", style="dim")


def _show_table(titles: Sequence[str], rows: Iterable[Sequence[str | None]]) -> None:
    """Each row starts with a verdict."""
    from rich import box
    from rich.table import Column, Table
    from rich.text import Text

    from coiltest.report.render.terminal import STYLES

    table = Table(*(Column(title, overflow="fold") for title in titles), box=box.SIMPLE_HEAD, pad_edge=False)
    for verdict, *cells in rows:
        shown = Text(str(verdict), STYLES.get(str(verdict), ""))
        table.add_row(shown, *(Text(printable(cell or "-")) for cell in cells))
    console().print(table)
