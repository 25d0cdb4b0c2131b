"""A lab result as tables, which the terminal and the protocol both print."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from coiltest.model.lab_result import LabResult
from coiltest.model.quantity import Quantity
from coiltest.model.text import Text, say

Cell: TypeAlias = Quantity | Text | str | float | None


@dataclass(frozen=True, slots=True)
class LabTable:
    """A `float` is already rounded for print, a `str` is the user's own text, and `None` was not measured."""

    name: str
    title: Text
    headers: tuple[Text, ...]
    rows: tuple[tuple[Cell, ...], ...]


def lab_tables(result: LabResult) -> list[LabTable]:
    """The tables that have something in them, in the order of a protocol."""
    makers = (_currents, _losses, _linearity, _resistance, _mechanism, _resonance, _typed, _calibration)
    return [table for make in makers if (table := make(result)).rows]


def _currents(result: LabResult) -> LabTable:
    headers = (
        say("Setting (A)"),
        say("Tested at (V)"),
        say("Frequency (Hz)"),
        say("Measured (A)"),
        say("At rated voltage (A)"),
        say("Against the scale (%)"),
    )
    rows = (
        (r.setting_a, r.voltage_v, r.frequency_hz, r.measured_a, r.current_a, r.deviation_pct)
        for r in result.currents
    )
    return _table("currents", say("Current at each setting"), headers, rows)


def _losses(result: LabResult) -> LabTable:
    headers = (
        say("Setting (A)"),
        say("Impedance (Ω)"),
        say("Losses (kW)"),
        say("Quality factor"),
        say("Measuring winding (V)"),
    )
    rows = (
        (r.setting_a, r.impedance_ohm, _kilo(r.losses_w), r.quality_factor, r.winding_v)
        for r in result.currents
    )
    return _table("losses", say("Impedance, losses and ratio, referred to rated voltage"), headers, rows)


def _linearity(result: LabResult) -> LabTable:
    headers = (
        say("Setting (A)"),
        say("Tested at (V)"),
        say("Of rated voltage (%)"),
        say("Measured (A)"),
        say("From the straight line (%)"),
    )
    rows = (
        (r.setting_a, r.voltage_v, round(r.voltage_pct, 1), r.current_a, r.deviation_pct)
        for r in result.linearity
    )
    return _table("linearity", say("Linearity over voltage"), headers, rows)


def _resistance(result: LabResult) -> LabTable:
    lines: list[tuple[Cell, Cell]] = []
    if found := result.resistance:
        lines = [
            (say("Measured (Ω)"), found.measured_ohm),
            (say("Winding temperature (°C)"), found.temperature_c),
            (say("Corrected to {reference_c:g} °C (Ω)", reference_c=found.reference_c), found.corrected_ohm),
            (say("Against the factory's value (%)"), found.deviation_pct),
        ]
    return _listing("resistance", say("Winding resistance"), lines)


def _mechanism(result: LabResult) -> LabTable:
    lines: list[tuple[Cell, Cell]] = []
    if found := result.mechanism:
        lines = [
            (say("Travel time up (s)"), found.raise_s and round(found.raise_s, 1)),
            (say("Travel time down (s)"), found.lower_s and round(found.lower_s, 1)),
            (say("Lowest setting reached (A)"), found.lowest_a),
            (say("Highest setting reached (A)"), found.highest_a),
            (say("Lower end switch"), _seen(found.lower_switch)),
            (say("Upper end switch"), _seen(found.upper_switch)),
            (say("Backlash (A)"), found.backlash_a),
            (say("Spread of repeated approaches (A)"), found.repeatability_a),
            (say("Full cycles completed"), found.endurance_cycles),
        ]
    return _listing("mechanism", say("Mechanism"), lines)


def _resonance(result: LabResult) -> LabTable:
    lines: list[tuple[Cell, Cell]] = []
    if found := result.resonance:
        lines = [
            (say("Current of the capacitor bank (A)"), found.expected_a),
            (say("Found by the sweep (A)"), found.found_a),
            (say("Difference (%)"), found.deviation_pct),
        ]
    return _listing("resonance", say("Resonance against a known capacitor bank"), lines)


def _typed(result: LabResult) -> LabTable:
    typed = result.typed
    lines: list[tuple[Cell, Cell]] = [
        (say("Insulation resistance (MΩ)"), typed.insulation_megohm),
        (say("Withstand voltage test"), _passed(typed.withstand_passed)),
        (say("Breakdown voltage of the oil (kV)"), typed.oil_breakdown_kv),
        (say("Water in the oil (mg/kg)"), typed.oil_water_ppm),
        *((name, _passed(True)) for name in typed.devices_passed),
        *((name, _passed(False)) for name in typed.devices_failed),
    ]
    return _listing("typed", say("Results typed in by the operator"), lines)


def _calibration(result: LabResult) -> LabTable:
    headers = (say("Scale (A)"), say("True current (A)"))
    rows = [(row.setting_a, row.current_a) for row in result.currents if result.scale_calibration]
    return _table("calibration", say("Calibration table for field sweeps"), headers, rows)


def _table(name: str, title: Text, headers: Sequence[Text], rows: Iterable[Sequence[Cell]]) -> LabTable:
    return LabTable(name, title, tuple(headers), tuple(tuple(map(_rounded, row)) for row in rows))


def _listing(name: str, title: Text, lines: Iterable[tuple[Cell, Cell]]) -> LabTable:
    known = (line for line in lines if line[1] is not None)
    return _table(name, title, (say("Quantity"), say("Value")), known)


def _rounded(cell: Cell) -> Cell:
    if not isinstance(cell, float):
        return cell
    return float(round(cell)) if abs(cell) >= 1000 else float(f"{cell:.4g}")


def _kilo(value: Quantity | None) -> Quantity | None:
    return value and Quantity(value.value / 1000, value.u95 / 1000)


def _passed(passed: bool | None) -> Text | None:
    return None if passed is None else say("passed") if passed else say("failed")


def _seen(seen: bool | None) -> Text | None:
    return None if seen is None else say("operated") if seen else say("did not operate")
