"""A lab test as blocks."""

from __future__ import annotations

from collections import Counter
from functools import partial

from coiltest.kinds.common.cover import INTERVALS, NAME_LENGTH, cover_of, headline_of
from coiltest.kinds.common.sections import OUTCOME_TONES, checks_section, findings_section, sections_of
from coiltest.kinds.lab.present.plot import draw_panels, lab_panels
from coiltest.kinds.lab.present.tables import lab_tables
from coiltest.kinds.lab.result import LabResult
from coiltest.model.text import say
from coiltest.report import words
from coiltest.report.blocks import Cell, Fact, Facts, Picture, Presentation, Section
from coiltest.report.cells import amount, exact, number, shorten

_PANELS_IN_CHART = 2


def present(result: LabResult) -> Presentation:
    panels, name = lab_panels(result), say("Measured values")
    drawn = list(panels.values())
    tables = lab_tables(result)
    for key in list(panels)[_PANELS_IN_CHART:]:
        title, blocks = tables[key].title, tables[key].blocks
        tables[key] = Section(
            title, [*blocks, Picture(partial(draw_panels, result, [panels[key]]), 2.3, title)]
        )
    return Presentation(
        title=say("Acceptance test of an arc-suppression coil"),
        basis=say(
            "Laboratory test, limits from profile {profile}", profile=shorten(result.limits, NAME_LENGTH)
        ),
        headline=headline_of(result),
        cover=cover_of(result),
        chart=Picture(partial(draw_panels, result, drawn[:_PANELS_IN_CHART]), 3.1, name) if drawn else None,
        plot=Picture(partial(draw_panels, result, drawn), 4.5, name, width_in=10),
        figures=[Facts(_values(result), name, long_labels=True), _tally(result)],
        footing=[INTERVALS],
        checks=checks_section(result),
        findings=findings_section(result),
        sections=sections_of(result, list(tables.values())),
        controls={},
    )


def _values(result: LabResult) -> list[Fact]:
    tested = Cell(say("not energised"), tone="quiet")
    if result.tested_v is not None:
        volts, share = number(result.tested_v, ".0f", "V"), amount(result.tested_pct, "%")
        tested = Cell(say("{part} ({share})", part=volts, share=share), strong=True)
    rows: list[Fact] = [
        (say("Rated voltage"), exact(round(result.rated_v), "V")),
        (say("Highest test voltage"), tested),
    ]
    if result.currents:
        largest = max(result.currents, key=lambda row: row.setting_a)
        worst = max((row.deviation_pct for row in result.currents), key=lambda found: abs(found.value))
        label = say("Current at setting {setting_a:.4g} A", setting_a=largest.setting_a)
        rows.append((label, Cell(amount(largest.current_a, "A"), say("referred to rated voltage"))))
        rows.append((say("Worst deviation from the scale"), amount(worst, "%")))
    if result.resonance and (off_pct := result.resonance.deviation_pct):
        rows.append((say("Resonance against the capacitor bank"), amount(off_pct, "%")))
    if result.resistance:
        rows.append((say("Winding resistance"), amount(result.resistance.measured_ohm, "Ω")))
    if result.mechanism and result.mechanism.backlash_a:
        rows.append((words.QUANTITY_NAMES["backlash_a"], amount(result.mechanism.backlash_a, "A")))
    return rows


def _tally(result: LabResult) -> Facts:
    counts = Counter(str(check.outcome) for check in result.checks)
    rows = [
        (label, Cell(str(counts[name]), tone=OUTCOME_TONES[name] if counts[name] else None, strong=True))
        for name, label in words.OUTCOMES.items()
        if counts[name] or name in ("pass", "fail")
    ]
    return Facts(rows, say("Checks"), long_labels=True)
