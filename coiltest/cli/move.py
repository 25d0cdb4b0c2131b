"""`coiltest move`: take a coil back to where a run found it."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coiltest.cli.shared import common
from coiltest.cli.shared.run import attended
from coiltest.model.errors import InputError, RunStopped


def command(
    bench: common.BenchFile = None,
    back: Annotated[
        Path | None, typer.Option(metavar="RECORD", help="The record of the sweep or tuning.")
    ] = None,
    yes: common.Yes = False,
    as_json: common.Json = False,
) -> None:
    """Drive a coil back to where a sweep or a tuning found it."""
    if bench is None or back is None:
        raise InputError("Give the bench and the record: coiltest move --bench bench.toml --back record.csv")
    with attended({"file": str(back), "kind": "move"}, as_json, yes) as (operator, stop):
        from coiltest.workflows.on_bench.runs import return_coil

        outcome = return_coil(bench, back, operator=operator, stop=stop)
    if as_json:
        common.print_json({"file": str(outcome.record), "kind": "move"} | outcome.ending_dict())
    if outcome.stop or outcome.detuned:
        raise outcome.stop or RunStopped("The coil did not come all the way back. Set it by hand.")
