"""The sections that only a field protocol has."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from coiltest.model.quantity import Quantity
from coiltest.model.result import MethodResult, Result
from coiltest.model.sweep import Floats
from coiltest.model.text import Text, say
from coiltest.report import words
from coiltest.report.cells import DASH, UNSTATED, amount, unbroken
from coiltest.report.common_sections import MAX_LISTED, more
from coiltest.report.document import Block, Cell, Column, Content, Panes, Paragraph, Picture, Section, Table
from coiltest.report.language import Language
from coiltest.report.style import shorten
from coiltest.report.sweep_plot import SweepPlot

MAX_READINGS = 360
_PANE_ROWS = 30
_BUDGET_PARTS = {
    "scatter": say("Scatter"),
    "meter": say("Meter"),
    "ratio": say("Winding's ratio"),
    "scale": say("Coil's scale"),
}


def methods_section(result: Result, plot: SweepPlot, language: Language) -> Section:
    blocks: list[Block] = []
    if plot.has_peak or plot.has_locus:
        blocks.append(Picture(plot.draw_close_ups, 2.5, say("The peak in detail")))
    rows: list[list[Content]] = []
    if result.drawing.curve and result.i_c_a:
        found = (result.i_c_a, result.i_w_a, result.u_res_v, result.damping_pct, result.unbalance_pct)
        rows.append([Cell(say("Fit of the resonance curve"), strong=True), *_amounts(found, language)])
    if spline := result.spline:
        by_spline = (spline.i_c_a, spline.i_w_a, spline.u_res_v, spline.damping_pct, spline.unbalance_pct)
        rows.append([say("Spline and 0.707 crossings"), *_amounts(by_spline, language)])
    rows += [_method_row(name, method, language) for name, method in result.methods.items()]
    if rows and not result.measured:
        heads = (say("I_C (A)"), say("I_w (A)"), say("U_res (V)"), "d (%)", "k (%)")
        blocks.append(Table([Column(say("Method"), 1), *(Column(h, align="right") for h in heads)], rows))
    if result.drawing.curve and len(rows) > 1:
        note = say("The values on page 1 come from the fit. The other methods are cross-checks.")
        blocks.append(Paragraph(note, small=True))
    return Section(say("Comparison of methods"), blocks)


def _method_row(name: str, method: MethodResult, language: Language) -> list[Content]:
    pairs = ((method.i_c_a, method.i_c_u95_a), (method.i_w_a, method.i_w_u95_a))
    found = [Quantity(value, u95) if value is not None and u95 else value for value, u95 in pairs]
    return [words.METHODS.get(name, name), *_amounts((*found, None, None, None), language)]


def _amounts(values: tuple[Quantity | float | None, ...], language: Language) -> list[Content]:
    return [amount(value, "", language, digits=3 if place else 4) for place, value in enumerate(values)]


def budget_section(result: Result, language: Language) -> Section:
    rows: list[list[Content]] = []
    for name, label in words.QUANTITY_NAMES.items():
        if (parts := result.budget.get(name)) and (total := getattr(result, name)):
            cell = partial(_contribution, total=total, unit=words.unit_of(name), language=language)
            shares = [cell(parts.get(part, 0)) for part in _BUDGET_PARTS]
            rows.append([label, *shares, Cell(cell(total.u95), strong=True)])
    heads = (*_BUDGET_PARTS.values(), say("Combined"))
    columns = [Column(say("Quantity"), 1), *(Column(head, align="right") for head in heads)]
    note = say(
        "Each figure is the half-width of a 95 % interval. An accuracy that is not stated is not counted, "
        "so the true uncertainty is then larger than the combined figure."
    )
    return Section(say("Uncertainty budget"), [Table(columns, rows), Paragraph(note, True)] if rows else [])


def _contribution(u95: float | None, total: Quantity, unit: str, language: Language) -> Text | str:
    if u95 is None:
        return words.NOT_STATED
    if round(u95, total.decimals) == 0:
        return DASH
    return unbroken(f"{language.number(u95, f'.{total.decimals}f')} {unit}")


def spot_section(result: Result, language: Language) -> Section:
    spots = result.sweep.run.spot_readings if result.sweep.run else ()
    heads = ("t (s)", say("Setting (A)"), say("Voltage U (V)"))
    columns = [Column(say("Reading"), 1), *(Column(head, align="right") for head in heads)]
    rows = [
        [
            words.SPOTS.get(spot.kind, shorten(spot.kind, 40)),
            language.number(spot.time_s, ".0f"),
            *(amount(value, "", language, digits=4) for value in (spot.setting_a, spot.voltage_v)),
        ]
        for spot in spots[:MAX_LISTED]
    ]
    return Section(
        say("Readings beside the curve"), [Table(columns, rows), *more(len(spots))] if rows else []
    )


def unused_section(result: Result, language: Language) -> Section:
    columns = (
        Column(say("No."), align="right"),
        Column(say("Setting (A)"), align="right"),
        Column(say("Voltage U (V)"), align="right"),
        Column(say("Left out by")),
        Column(say("Reason"), 1),
    )
    by_user = [one for one in result.rejected if one.by_user]
    by_fit = [one for one in result.rejected if not one.by_user]
    rows = [
        [
            str(one.index + 1),
            amount(one.setting_a, "", language, digits=4),
            amount(one.voltage_v, "", language, digits=4),
            Cell(say("the user"), strong=True) if one.by_user else say("the analysis"),
            one.reason or UNSTATED,
        ]
        for one in [*by_user, *by_fit[:MAX_LISTED]]  # what a person chose to leave out is never cut short
    ]
    return Section(say("Readings left out"), [Table(columns, rows), *more(len(by_fit))] if rows else [])


def readings_section(result: Result, language: Language) -> Section:
    sweep = result.sweep
    step = math.ceil(len(sweep) / MAX_READINGS) or 1
    shown = np.arange(0, len(sweep), step)
    data: dict[Text | str, Floats | None] = {
        "t (s)": sweep.time_s,
        say("I_L (A)"): result.drawing.setting_a if sweep.setting_a is None else sweep.setting_a,
        "U (V)": sweep.voltage_v,
        "I (A)": sweep.current_a,
        "φ (°)": sweep.phase_deg,
    }
    printed = {head: _digits(values[shown], language) for head, values in data.items() if values is not None}
    unused = {one.index for one in result.rejected}
    rows: list[list[Content]] = [
        [Cell(text, tone="bad") for text in (f"× {index + 1}", *row)]
        if index in unused
        else [str(index + 1), *row]
        for index, *row in zip(shown.tolist(), *printed.values(), strict=True)
    ]
    columns = [Column(say("No."), align="right"), *(Column(head, 1, "right") for head in printed)]
    key = say(
        "t is the time, I_L the setting, U the voltage on the measuring winding, I the measured current "
        "and φ the phase angle, as far as they were recorded. × marks a reading that was left out."
    )
    blocks: list[Block] = _panes(columns, rows, across=3 if len(columns) <= 4 and step < 100 else 2)
    if step > 1:
        thinned = say(
            "One reading in {step} is listed. The analysis had all {count}, and the file holds them.",
            step=step,
            count=len(sweep),
        )
        blocks.append(Paragraph(thinned))
    return Section(say("Readings"), [*blocks, Paragraph(key, small=True)] if rows else [])


def _digits(values: Floats, language: Language) -> list[str]:
    """One number of places for a column: those that were recorded, but at most six digits."""
    known = values[np.isfinite(values)]
    typical = float(np.quantile(np.abs(known), 0.9)) if len(known) else 0
    most = min(9, max(0, 5 - math.floor(math.log10(typical or 1))))
    places = next((n for n in range(most) if np.allclose(known, known.round(n), rtol=1e-9, atol=0)), most)
    return [
        language.number(value, f".{places}f" if abs(value) < 1e7 else ".3g") if math.isfinite(value) else DASH
        for value in values
    ]


def _panes(columns: list[Column], rows: list[list[Content]], across: int) -> list[Block]:
    blocks: list[Block] = []
    for start in range(0, len(rows), across * _PANE_ROWS):
        part = rows[start : start + across * _PANE_ROWS]
        height = math.ceil(len(part) / across)
        blocks.append(Panes([Table(columns, part[n * height : (n + 1) * height]) for n in range(across)]))
    return blocks
