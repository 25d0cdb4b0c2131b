"""What a result is about, whether it comes from the field or from a lab."""

from __future__ import annotations

from pathlib import PureWindowsPath

from coiltest.model.lab_result import LabResult
from coiltest.model.result import Result
from coiltest.model.sweep import Origin, Run


def run_of(result: Result | LabResult) -> Run | None:
    return result.run if isinstance(result, LabResult) else result.sweep.run


def origin_of(result: Result | LabResult) -> Origin:
    return result.origin if isinstance(result, LabResult) else result.sweep.origin


def file_name(result: Result | LabResult) -> str:
    """Without its folders, which are no business of a protocol's reader."""
    return PureWindowsPath(origin_of(result).file).name  # it knows both kinds of slash


def subject_line(result: Result | LabResult) -> str:
    """The station and the coil, or else the file."""
    site = result.site
    return " · ".join(filter(None, (site.station, site.coil_id or site.serial_number))) or file_name(result)
