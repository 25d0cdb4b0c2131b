"""`coiltest analyze`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coiltest.cli import common
from coiltest.model.errors import InputError


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    site: common.SiteFile = None,
    limits: common.Limits = None,
    as_json: common.Json = False,
) -> None:
    """Analyse sweeps that were saved before."""
    from coiltest.model.site import read_site
    from coiltest.workflows.analyze_file import analyze_file

    stated = read_site(site) if site else None
    codes = set()
    for path in (file for p in paths for file in (sorted(p.iterdir()) if p.is_dir() else [p])):
        try:
            result = analyze_file(path, site=stated, limits=limits)
        except InputError as error:
            if not as_json:
                raise
            common.print_json({"file": str(path), "error": str(error)})
            codes.add(common.EXIT_INPUT)
            continue
        codes.add(common.EXIT_BY_VERDICT[result.verdict])
        if as_json:
            common.print_json(result.to_dict())
        else:
            from coiltest.cli.show import show_result

            show_result(result)
    raise typer.Exit(min(codes - {0}, default=0))
