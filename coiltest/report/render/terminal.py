"""A result on the terminal: the verdict first, then what it rests on."""

from __future__ import annotations

from collections.abc import Sequence

from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from coiltest.cli.common import console
from coiltest.kinds.common.network import budget
from coiltest.kinds.common.network.figures import check_figures, method_figure, operating_figures
from coiltest.model.judgement import Check, Finding
from coiltest.model.result import Result
from coiltest.model.text import Text
from coiltest.report.words import unit_of

STYLES = {"good": "bold green", "bad": "bold red", "inconclusive": "bold yellow"}
_OUTCOMES = {"pass": "green", "fail": "bold red", "warn": "yellow", "marginal": "yellow", "unknown": "yellow"}
_SEVERITIES = {"invalid": "bold yellow", "fault": "bold red", "warning": "yellow", "info": ""}
_LISTED = 8
_QUANTITIES = {
    "i_res_a": "Resonance on the scale I_res",
    "i_c_a": "Capacitive current I_C",
    "i_w_a": "Wattmetric current I_w",
    "u_res_v": "Peak voltage U_res",
    "damping_pct": "Damping d",
    "unbalance_pct": "Unbalance k",
    "backlash_a": "Backlash",
}


def show_result(result: Result) -> None:
    out = console()
    run = result.sweep.run
    out.print(f"{result.verdict.upper()}: {result.reason}", style=STYLES[result.verdict])
    names = [result.site.station, result.site.coil_id, result.sweep.origin.file]
    out.print(
        ", ".join(name for name in names if name) + (" (simulated bench)" if run and run.simulated else "")
    )
    _show_values(out, result)
    _show_budget(out, result)
    show_checks(result.checks)
    procedure = "Limits" if result.measured else "Procedure after STN 33 3070, limits"
    out.print(f" {procedure} from profile {result.limits}.", style="dim")
    show_findings(result.findings)
    rejected = [f"{r.voltage_v:.4g} V at {r.setting_a:.4g} A: {r.reason}" for r in result.rejected[:_LISTED]]
    show_list("Readings not used", rejected, len(result.rejected))
    show_list("Assumed", result.assumed)
    if result.verdict != "good":
        show_list("Not tested", result.not_tested)
    _show_origin(result)


def show_checks(checks: Sequence[Check]) -> None:
    table = Table("Check", "Outcome", "Value", "Limit", "Source", box=None, padding=(0, 1, 0, 1))
    for column in table.columns[1:4]:
        column.no_wrap = True
    sources = list(dict.fromkeys(str(check.source) for check in checks))
    for check in checks:
        value, limit = check_figures(check)
        bound = f"{_plain(check.relation)} {limit}" if limit else ""
        cells = (
            str(check.title),
            check.outcome,
            str(value or "-"),
            bound,
            f"[{sources.index(str(check.source)) + 1}]",
        )
        table.add_row(*cells, style=None if check.outcome == "pass" else _OUTCOMES[check.outcome])
    out = console()
    out.print()
    out.print(table)
    for number, source in enumerate(sources, 1):
        out.print(Padding(f"[{number}] {source}", (0, 1), expand=False), style="dim")


def show_findings(findings: Sequence[Finding]) -> None:
    out = console()
    if findings:
        out.print("\nFindings", style="bold")
    for finding in findings:
        heading = Padding(f"{finding.code}: {finding.message}", (0, 1), expand=False)
        out.print(heading, style=_SEVERITIES[finding.severity])
        out.print(Padding(str(finding.advice), (0, 3), expand=False))


def show_list(heading: str, items: Sequence[Text | str], count: int = 0) -> None:
    """`count` is how many there are, if `items` holds only the first."""
    if not items:
        return
    out, table = console(), Table.grid(padding=(0, 1), pad_edge=True)
    for item in items:
        table.add_row("-", str(item))
    if count > len(items):
        table.add_row("-", f"and {count - len(items)} more (--json lists all)")
    out.print(f"\n{heading}", style="bold")
    out.print(table)


def _plain(relation: str) -> str:
    """A Windows code page has neither sign."""
    return relation.replace("≤", "<=").replace("≥", ">=")


def _show_values(out: Console, result: Result) -> None:
    spline = result.spline
    heading = "Extrapolated, 95 %" if result.extrapolated else "Value, 95 %"
    table = Table("Quantity", heading, "Spline" if spline else "", box=None)
    for name, label in _QUANTITIES.items():
        if value := getattr(result, name):
            by_spline = method_figure(result, name, getattr(spline, name, None), unit=unit_of(name))
            table.add_row(label, f"{value} {unit_of(name)}", str(by_spline or ""))
    if table.rows:
        out.print()
        out.print(table)
    if result.methods:
        found = ", ".join(
            f"{name} {method_figure(result, 'i_c_a', method.i_c_a, method.i_c_u95_a, 'A')}"
            for name, method in result.methods.items()
        )
        out.print(Padding(f"I_C by other methods: {found}", (0, 1), expand=False))
    if result.recommended:
        point = operating_figures(result.recommended)
        out.print(
            "\nRecommended setting: {setting_a} ({detuning_pct} detuning)".format_map(point), style="bold"
        )
        out.print(" Residual current {residual_a}, displacement {displacement_pct}".format_map(point))


def _show_budget(out: Console, result: Result) -> None:
    if table := budget.budget_table(result, ("i_res_a", "i_c_a", "i_w_a")):
        _show_numbers(out, table.heads, table.rows)
    if result.narrow_by:
        out.print(Padding(str(result.narrow_by), (0, 1), expand=False))
    if rows := budget.scale_rows(result):
        _show_numbers(out, budget.SCALE_HEADS, rows)


def _show_numbers(out: Console, heads: Sequence[Text], rows: Sequence[Sequence[Text | None]]) -> None:
    table = Table(*map(str, heads), box=None)
    for column in table.columns[1:]:
        column.justify = "right"
    for row in rows:
        table.add_row(*(str(cell or "-") for cell in row))
    out.print()
    out.print(table)


def _show_origin(result: Result) -> None:
    origin = result.sweep.origin
    if not origin.format:
        return
    form = ", ".join(
        part for part in (origin.format, origin.encoding, origin.sheet and f"sheet {origin.sheet}") if part
    )
    columns = ", ".join(f"{use.role} from '{use.header}' in {use.unit}" for use in origin.columns)
    left_out = [f"left out ({row.reason}), {row.place}: {row.text}" for row in origin.left_out[:_LISTED]]
    count = len(result.measured.readings.lines) if result.measured else len(result.sweep)
    lines: list[Text | str] = [f"{form}; {count} readings", *filter(None, [columns])]
    lines += [*origin.notes, *left_out]
    show_list("Read as", lines, len(lines) + len(origin.left_out) - len(left_out))
