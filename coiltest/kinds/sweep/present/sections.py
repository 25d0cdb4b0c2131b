"""The sections that only a field protocol has."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from coiltest.kinds.common.network import budget
from coiltest.kinds.common.network.figures import method_figure
from coiltest.kinds.common.sections import MAX_LISTED, more
from coiltest.kinds.sweep.present.plot import SweepPlot
from coiltest.model.result import Result
from coiltest.model.sweep import Floats
from coiltest.model.text import Text, say
from coiltest.report import words
from coiltest.report.blocks import Block, Cell, Column, Content, Panes, Paragraph, Picture, Section, Table
from coiltest.report.cells import DASH, UNSTATED, amount, printed, reading
from coiltest.report.language import Language
from coiltest.report.plots.style import shorten

MAX_READINGS = 360
_PANE_ROWS = 30
_COMPARED = ("i_c_a", "i_w_a", "u_res_v", "damping_pct", "unbalance_pct")


def methods_section(result: Result, plot: SweepPlot, language: Language) -> Section:
    blocks: list[Block] = []
    if plot.has_peak or plot.has_locus:
        blocks.append(Picture(plot.draw_close_ups, 2.5, say("The peak in detail")))
    rows: list[list[Content]] = []
    if result.drawing.curve and result.i_c_a:
        fitted = (amount(getattr(result, name), "", language) for name in _COMPARED)
        rows.append([Cell(say("Fit of the resonance curve"), strong=True), *fitted])
    if spline := result.spline:
        found = (method_figure(result, name, getattr(spline, name)) for name in _COMPARED)
        rows.append([say("Spline and 0.707 crossings"), *(printed(one, language) for one in found)])
    for key, method in result.methods.items():
        i_c = method_figure(result, "i_c_a", method.i_c_a, method.i_c_u95_a)
        i_w = method_figure(result, "i_w_a", method.i_w_a, method.i_w_u95_a)
        rows.append(
            [words.METHODS.get(key, key), printed(i_c, language), printed(i_w, language), *[DASH] * 3]
        )
    if rows and not result.measured:
        blocks.append(Table(_columns([say("Method"), *(budget.HEADS[name] for name in _COMPARED)]), rows))
    if result.drawing.curve and len(rows) > 1:
        note = say("The values on page 1 come from the fit. The other methods are cross-checks.")
        blocks.append(Paragraph(note, small=True))
    return Section(say("Comparison of methods"), blocks)


def budget_section(result: Result) -> Section:
    if (table := budget.budget_table(result)) is None:
        return Section(budget.TITLE, [])
    rows = [[Cell(text or DASH, strong=row is table.rows[-1]) for text in row] for row in table.rows]
    narrow_by = [Paragraph(result.narrow_by)] if result.narrow_by else []
    return Section(
        budget.TITLE, [Table(_columns(table.heads), rows), Paragraph(budget.NOTE, True), *narrow_by]
    )


def scale_section(result: Result) -> Section:
    rows, columns = budget.scale_rows(result), [Column(head, align="right") for head in budget.SCALE_HEADS]
    return Section(budget.SCALE_TITLE, [Table(columns, rows)] if rows else [])


def _columns(heads: Sequence[Text | str]) -> list[Column]:
    """A name, then numbers."""
    return [Column(heads[0], 1), *(Column(head, align="right") for head in heads[1:])]


def spot_section(result: Result, language: Language) -> Section:
    spots = result.sweep.run.spot_readings if result.sweep.run else ()
    columns = _columns((say("Reading"), "t (s)", say("Setting (A)"), say("Voltage U (V)")))
    rows = [
        [
            words.SPOTS.get(spot.kind, shorten(spot.kind, 40)),
            language.number(spot.time_s, ".0f"),
            *(reading(value, "", language) for value in (spot.setting_a, spot.voltage_v)),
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
            reading(one.setting_a, "", language),
            reading(one.voltage_v, "", language),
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
    listed = {head: _digits(values[shown], language) for head, values in data.items() if values is not None}
    unused = {one.index for one in result.rejected}
    rows: list[list[Content]] = [
        [Cell(text, tone="bad") for text in (f"× {index + 1}", *row)]
        if index in unused
        else [str(index + 1), *row]
        for index, *row in zip(shown.tolist(), *listed.values(), strict=True)
    ]
    columns = [Column(say("No."), align="right"), *(Column(head, 1, "right") for head in listed)]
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
