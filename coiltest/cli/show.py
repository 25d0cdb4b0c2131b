"""A result on the terminal: the verdict first, then what it rests on."""

from __future__ import annotations

from collections.abc import Sequence

from rich.console import Console
from rich.padding import Padding
from rich.table import Table

from coiltest.cli.common import console
from coiltest.model.judgement import Check, Finding
from coiltest.model.result import Result
from coiltest.model.text import Text

STYLES = {"good": "bold green", "bad": "bold red", "inconclusive": "bold yellow"}
_OUTCOMES = {"pass": "green", "fail": "bold red", "warn": "yellow", "marginal": "yellow", "unknown": "yellow"}
_SEVERITIES = {"invalid": "bold yellow", "fault": "bold red", "warning": "yellow", "info": ""}
_LISTED = 8


def show_result(result: Result) -> None:
    out = console()
    run = result.sweep.run
    out.print(f"{result.verdict.upper()}: {result.reason}", style=STYLES[result.verdict])
    names = [result.site.station, result.site.coil_id, result.sweep.origin.file]
    out.print(
        ", ".join(name for name in names if name) + (" (simulated bench)" if run and run.simulated else "")
    )
    _show_values(out, result)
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
        value = "-" if check.value is None else f"{_number(check.value)} {check.unit}"
        limit = "" if check.limit is None else f"{_plain(check.relation)} {_number(check.limit)} {check.unit}"
        cells = (str(check.title), check.outcome, value, limit, f"[{sources.index(str(check.source)) + 1}]")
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


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:z.4g}"


def _plain(relation: str) -> str:
    """A Windows code page has neither sign."""
    return relation.replace("≤", "<=").replace("≥", ">=")


def _show_values(out: Console, result: Result) -> None:
    spline = result.spline
    rows = (
        ("Resonance on the scale I_res", result.i_res_a, "A", spline and spline.i_res_a),
        ("Capacitive current I_C", result.i_c_a, "A", spline and spline.i_c_a),
        ("Wattmetric current I_w", result.i_w_a, "A", spline and spline.i_w_a),
        ("Peak voltage U_res", result.u_res_v, "V", spline and spline.u_res_v),
        ("Damping d", result.damping_pct, "%", spline and spline.damping_pct),
        ("Unbalance k", result.unbalance_pct, "%", spline and spline.unbalance_pct),
        ("Backlash", result.backlash_a, "A", None),
    )
    heading = "Extrapolated, 95 %" if result.extrapolated else "Value, 95 %"
    table = Table("Quantity", heading, "Spline" if spline else "", box=None)
    for name, value, unit, by_spline in rows:
        if value is not None:
            table.add_row(name, f"{value} {unit}", "" if by_spline is None else f"{by_spline:.4g} {unit}")
    if table.rows:
        out.print()
        out.print(table)
    if result.methods:
        found = ", ".join(f"{name} {method.i_c_a:.4g} A" for name, method in result.methods.items())
        out.print(Padding(f"I_C by other methods: {found}", (0, 1), expand=False))
    if point := result.recommended:
        out.print(
            f"\nRecommended setting: {point.setting_a:g} A ({point.detuning_pct:+.1f} % detuning)",
            style="bold",
        )
        out.print(f" Residual current {point.residual_a:.1f} A, displacement {point.displacement_pct:.1f} %")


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
