"""A test bay's table of typed readings."""

from __future__ import annotations

from pathlib import Path

from coiltest.files.record import read_record
from coiltest.model.lab_plan import Plan
from coiltest.model.lab_record import LabReading


def read_bay_table(path: Path | str, plan: Plan) -> list[LabReading]:
    record = read_record(path)
    names = ("setting_a", "voltage_v", "current_a", "power_w", "frequency_hz", "secondary_v")
    return [
        LabReading(
            "current",
            **{n: record.number(row, n) for n in names},
            vt_ratio=plan.vt_ratio,
            ct_ratio=plan.ct_ratio,
        )
        for row in record.rows
    ]
