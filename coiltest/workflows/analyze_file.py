"""One file, of whatever kind, to its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from coiltest.files.record.reader import record_form
from coiltest.files.source import Source, load
from coiltest.kinds.injection.read import method_of
from coiltest.kinds.sweep.evaluate import analyze
from coiltest.kinds.sweep.read import read_sweep

if TYPE_CHECKING:
    from coiltest.model.lab_result import LabResult
    from coiltest.model.result import Result
    from coiltest.model.site import Site
    from coiltest.verdict.limits import Limits


def analyze_file(
    path: Source | Path | str,
    *,
    site: Site | None = None,
    limits: Limits | Path | str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    with_file: Path | str | None = None,
    offset_s: float | None = None,
    compare: Sequence[Path | str] = (),
    leave_out: Mapping[int, str] | None = None,
    name: str | None = None,
) -> Result | LabResult:
    """Read and judge a sweep, a lab record, an injection or a staged fault.

    The options for reading are those of `read_sweep`. `compare` names an injection or a staged fault on the
    same network, as a cross-check. `name` stands for the path in messages and in the result.
    """
    source = load(path, name)
    is_lab = record_form(source) == "coiltest-lab"
    is_method = not (is_lab or columns or with_file or sheet) and method_of(source)
    if (is_lab or is_method) and (compare or leave_out or with_file):
        raise source.error(
            "is not a sweep, so it takes no --compare, --with or left-out readings. Omit them."
        )
    if is_lab:
        from coiltest.kinds.lab.evaluate import analyze_lab_file

        return analyze_lab_file(source, site=site, limits=limits)
    if is_method:
        from coiltest.kinds.injection.evaluate import analyze_method_file

        return analyze_method_file(source, site=site, limits=limits, decimal=decimal)
    sweep = read_sweep(
        source,
        site=site,
        columns=columns,
        sheet=sheet,
        decimal=decimal,
        with_file=with_file,
        offset_s=offset_s,
    )
    del source  # a large file's bytes and cells need not stay while it is analysed
    methods = None
    if compare:
        from coiltest.kinds.injection.evaluate import compared_methods

        methods = compared_methods(compare, site=sweep.site)
    return analyze(sweep, limits=limits, leave_out=leave_out, methods=methods)
