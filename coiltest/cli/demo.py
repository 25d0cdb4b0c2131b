"""`coiltest demo`: a whole test on the simulated bench."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from coiltest.cli.shared import common
from coiltest.cli.shared.run import attended
from coiltest.cli.sweep import shown_result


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
    with attended({"kind": "sweep"}, as_json, yes=True) as (operator, stop):
        from coiltest.workflows.on_bench.demo import run_demo

        outcome = run_demo(out, operator=operator, scenario=scenario, stop=stop)
    result = shown_result(outcome, as_json)
    from coiltest.workflows.outputs import save_plot

    save_plot(result, plot := outcome.record.with_suffix(".png"))
    print(f"\nRecord: {outcome.record}\nPlot:   {plot}", file=sys.stderr)
    print(f'For a protocol: coiltest analyze "{outcome.record}" --report protocol.pdf', file=sys.stderr)
    raise typer.Exit(common.EXIT_BY_VERDICT[result.verdict])
