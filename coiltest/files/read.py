"""Any file to a `Sweep`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from coiltest.files.record import read_record
from coiltest.files.source import Source
from coiltest.model.site import Site
from coiltest.model.sweep import COLUMNS, LeftOut, Sweep


def read_sweep(
    path: Source | Path | str, *, site: Site | None = None, columns: Mapping[str, str] | None = None
) -> Sweep:
    """Read a sweep. What `site` states overrides the file's header."""
    record = read_record(path, site=site)
    arrays = {name: record.numbers(name) for name in COLUMNS if name in record.columns}
    missed = tuple(
        LeftOut(f"line {n.line}", n.value, n.key, float(n.value))  # type: ignore[arg-type]
        for n in record.notes
        if n.key in ("overload", "below-range")
    )
    origin = replace(record.origin, left_out=record.origin.left_out + missed)
    return Sweep(**arrays, site=record.site, run=record.run if record.form else None, origin=origin)
