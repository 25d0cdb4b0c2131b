"""`coiltest check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coiltest.cli.shared import common
from coiltest.model.errors import RunStopped

if TYPE_CHECKING:
    from coiltest.workflows.on_bench.check import Trial


def command(
    bench: Annotated[Path, typer.Option("--bench", metavar="FILE", help="The bench file.")],
    site: common.SiteFile = None,
    as_json: common.Json = False,
) -> None:
    """Identify each instrument and take a trial reading. Moves nothing.

    Exit code 5 if an instrument fails; the message names the likely cause.
    """
    from coiltest.model.site import read_site
    from coiltest.workflows.on_bench.check import trials

    done = []
    try:
        for trial in trials(bench, site=read_site(site) if site else None):
            done.append(trial)
            if as_json:
                common.print_json(trial.to_dict())
            else:
                _show(trial)
    except KeyboardInterrupt:
        raise RunStopped("The check was interrupted. Nothing was moved.", "operator") from None
    failed = [f"[{trial.role}]" for trial in done if not trial.ok]
    if not as_json:
        _conclude(done, failed)
    if failed:
        raise RunStopped(f"{', '.join(failed)} failed the check.", "instrument")


def _show(trial: Trial) -> None:
    from rich.padding import Padding
    from rich.text import Text

    word, style = ("FAILED", "bold red") if trial.problem else ("ok", "green")
    if trial.ok and trial.warnings:
        word, style = "warning", "yellow"
    console = common.console()
    where = f" at {trial.address}" if trial.address else ""
    console.print(
        Text.assemble((f"{word:8}", style), f"[{trial.role}] {trial.instrument}{where}"), soft_wrap=True
    )
    reading = "" if trial.reading is None else f"{trial.reading:.5g} {trial.unit}"
    found = f"{reading} ({trial.detail})" if reading and trial.detail else reading or trial.detail
    for line in filter(None, (trial.identity, found, trial.problem, *trial.warnings)):
        console.print(Padding(Text(line), (0, 0, 0, 8), expand=False))


def _conclude(done: list[Trial], failed: list[str]) -> None:
    console = common.console()
    console.print(f"\n{'' if failed else 'Every instrument answers. '}Nothing was moved or switched.")
    if any(trial.simulated for trial in done):
        console.print("This bench is simulated.")
    elif any("not tried on hardware" in trial.provenance for trial in done):
        console.print("The profiles come from documents and were not tried on hardware.")
        console.print("Compare each reading with the instrument's display.")
