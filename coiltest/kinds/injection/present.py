"""The plot and the readings of an injection or a staged fault."""

from __future__ import annotations

import math

from matplotlib.figure import Figure

from coiltest.model.methods import MeasuredNetwork
from coiltest.model.sweep import Floats
from coiltest.model.text import Text, say
from coiltest.report.blocks import Cell, Column, Content, Paragraph, Section, Table
from coiltest.report.cells import reading
from coiltest.report.language import Language
from coiltest.report.plots.style import BLUE, GREEN, INK, RED, legend_below

MAX_READINGS = 200


def draw_measured(found: MeasuredNetwork, figure: Figure, language: Language) -> None:
    """The V curve. Each reading at mains frequency is referred to the full displacement."""
    axes = figure.add_subplot()
    axes.set(xlabel=language(say("Setting (A)")), ylabel=language(say("Fault current (A)")))
    if (curve := found.v_curve) is None or found.kept is None:
        axes.text(
            0.5, 0.5, language(found.findings[0].message), ha="center", wrap=True, transform=axes.transAxes
        )
        axes.set(xticks=[], yticks=[])
        return
    axes.plot(curve.setting_a, curve.current_a, color=BLUE, label=language(say("V curve")))
    axes.axvline(found.quantities["i_res_a"].value, color=GREEN, linestyle="dashed", label="I_res")
    top_a, derived = curve.current_a.max(), found.readings.voltage_v is not None
    if curve.readings_a is not None and found.readings.setting_a is not None:
        for rows, marker, colour, label in (
            (found.kept, "o", INK, say("Worked out from the readings") if derived else say("Readings")),
            (~found.kept, "x", RED, say("Readings left out")),
        ):
            if (rows := rows & (curve.readings_a > 0)).any():
                shown_a = curve.readings_a[rows].clip(max=1.2 * top_a)
                axes.plot(
                    found.readings.setting_a[rows], shown_a, marker, color=colour, label=language(label)
                )
    axes.set_ylim(bottom=0)
    legend_below(figure, axes)


def measured_section(found: MeasuredNetwork, language: Language) -> Section:
    readings = found.readings
    heads: dict[Text | str, Floats | None] = {
        say("I_L (A)"): readings.setting_a,
        "f (Hz)": readings.frequency_hz,
        "U (V)": readings.voltage_v,
        "φ(U) (°)": readings.phase_deg,
        "I (A)": readings.current_a,
        "φ(I) (°)": readings.current_deg,
    }
    printed = {head: values for head, values in heads.items() if values is not None}
    count = len(readings.lines)
    step = math.ceil(count / MAX_READINGS)
    rows: list[list[Content]] = []
    for row in range(0, count, step):
        cells: list[Text | str] = [reading(float(values[row]), "", language) for values in printed.values()]
        if found.kept is None or found.kept[row]:
            rows.append([str(readings.lines[row]), *cells])
        else:
            rows.append([Cell(text, tone="bad") for text in (f"× {readings.lines[row]}", *cells)])
    notes = [
        say(
            "The number is the row of the file. I_L is the setting, U the voltage on the measuring winding "
            "and I the injected or the fault current. × marks a reading that was left out."
        )
    ]
    if step > 1:
        notes.append(
            say(
                "One reading in {step} is listed. The analysis had all {count}, and the file holds them.",
                step=step,
                count=count,
            )
        )
    columns = [Column(say("No."), align="right"), *(Column(head, 1, "right") for head in printed)]
    return Section(say("Readings"), [Table(columns, rows), *(Paragraph(note, small=True) for note in notes)])
