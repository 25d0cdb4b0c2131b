"""`coiltest demo`: a whole test on the simulated bench."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from coiltest.cli.shared import common
from coiltest.cli.sweep import json_on_stop, show_outcome


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the record and the plot go.")] = Path(
        "coiltest-demo"
    ),
    scenario: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="What to simulate: see coiltest sim --list.")
    ] = "station-22kv",
    as_json: common.Json = False,
) -> None:
    """Test a simulated coil from start to finish. It needs no hardware and takes seconds."""
    from coiltest.bench.run.stop_request import stop_on_signals

    with stop_on_signals() as stop, json_on_stop({"kind": "sweep"}, as_json):
        from coiltest.cli.shared.operator import TerminalOperator
        from coiltest.workflows.on_bench.demo import run_demo

        outcome = run_demo(out, operator=TerminalOperator(yes=True), scenario=scenario, stop=stop)
    show_outcome(outcome, as_json)
    if (result := outcome.result) is None:
        raise typer.Exit(common.EXIT_BY_VERDICT["inconclusive"])
    from coiltest.workflows.outputs import save_plot

    save_plot(result, plot := outcome.record.with_suffix(".png"))
    print(f"\nRecord: {outcome.record}\nPlot:   {plot}", file=sys.stderr)
    print(f'For a protocol: coiltest analyze "{outcome.record}" --report protocol.pdf', file=sys.stderr)
    raise typer.Exit(common.EXIT_BY_VERDICT[result.verdict])
