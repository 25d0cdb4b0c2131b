"""One file, of whatever kind, to its result."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from coiltest.files.read import read_sweep
from coiltest.files.record import record_form
from coiltest.files.source import load
from coiltest.workflows.analysis import analyze

if TYPE_CHECKING:
    from coiltest.model.lab import LabResult
    from coiltest.model.result import Result
    from coiltest.model.site import Site
    from coiltest.verdict.limits import Limits


def analyze_file(
    path: Path | str,
    *,
    site: Site | None = None,
    limits: Limits | Path | str | None = None,
    columns: Mapping[str, str] | None = None,
    leave_out: Mapping[int, str] | None = None,
    name: str | None = None,
) -> Result | LabResult:
    """Read and judge a file. `name` stands for the path in messages and in the result."""
    source = load(path, name)
    form = record_form(source)
    if form == "coiltest-lab":
        from coiltest.workflows.lab_analysis import analyze_lab_file

        return analyze_lab_file(source.path, site=site, limits=limits)
    if form in ("coiltest-injection", "coiltest-staged-fault"):
        from coiltest.workflows.network_methods import analyze_method_file

        return analyze_method_file(source.path, site=site, limits=limits)
    return analyze(read_sweep(source, site=site, columns=columns), limits=limits, leave_out=leave_out)
