"""Records are written in the archive's `runs` folder, and filed from there however the run ended."""

from __future__ import annotations

import contextlib
import hashlib
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

from coiltest.archive.disk import safe_name
from coiltest.archive.folder import Archive
from coiltest.files.record import Record, read_record
from coiltest.model.errors import InputError
from coiltest.model.site import Site
from coiltest.model.sweep import Run
from coiltest.verdict.limits import Limits


@dataclass(frozen=True, slots=True)
class Filed:
    """A record's fate: the id of its `analysis`, or why there is none."""

    record: Path
    site: Site
    run: Run
    readings: list[tuple[float, float]]
    analysis: str | None
    not_analysed: str | None

    @property
    def resumable(self) -> bool:
        return self.run.status != "complete"


def new_record(archive: Archive, site: Site) -> Path:
    coil = (site.coil_id or "sweep").replace("/", "-").replace("\\", "-")[:30]
    stem = f"{datetime.now():%Y-%m-%d-%H%M%S}-{coil}"
    names = (safe_name(f"{stem}{f'-{n}' if n else ''}.csv") for n in count())
    return next(path for name in names if not (path := archive.folder / "runs" / name).exists())


def waiting_records(archive: Archive) -> list[Path]:
    """Oldest first."""
    return sorted((archive.folder / "runs").glob("*.csv"), key=lambda path: path.stat().st_mtime)


def file_records(folder: Path, latest: Path, limits: Limits | None) -> Filed:
    """Store every waiting record. `latest` stays while it could be resumed or has no analysis."""
    archive = Archive(folder)
    for path in waiting_records(archive):
        if path != latest:
            _put_away(path, _analysis(archive, path, None)[0])
    record = read_record(latest)
    filed = Filed(latest, record.site, record.run, _readings(record), *_analysis(archive, latest, limits))
    if filed.analysis and not filed.resumable:
        _put_away(latest, filed.analysis)
    return filed


def _readings(record: Record) -> list[tuple[float, float]]:
    pairs = ((row.values.get("setting_a"), row.values.get("voltage_v")) for row in record.rows)
    return [(x, u) for x, u in pairs if isinstance(x, float) and isinstance(u, float)]


def _analysis(archive: Archive, path: Path, limits: Limits | None) -> tuple[str | None, str | None]:
    from coiltest.service.jobs import upload

    if known := archive.newest_of_file(hashlib.sha256(path.read_bytes()).hexdigest()):
        return known, None
    try:
        return upload(archive.folder, path, {"limits": limits}).id, None
    except InputError as error:
        return None, str(error)


def _put_away(path: Path, analysis: str | None) -> None:
    with contextlib.suppress(OSError):  # open in a spreadsheet, perhaps: the next run tries again
        if analysis:
            path.unlink()
        else:
            (path.parent / "not-analysed").mkdir(exist_ok=True)
            path.replace(path.parent / "not-analysed" / path.name)
