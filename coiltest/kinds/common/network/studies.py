"""What an earth fault does in the measured network, with the coil at the recommended setting."""

from __future__ import annotations

from functools import partial

from matplotlib.figure import Figure

from coiltest.kinds.common.sections import OUTCOME_TONES
from coiltest.model.result import Result
from coiltest.model.study import Row, Study
from coiltest.model.text import Text, say
from coiltest.report.blocks import Block, Bullets, Cell, Content, Facts, Paragraph, Picture, Section
from coiltest.report.cells import amount
from coiltest.report.language import Language
from coiltest.report.plots.style import Draw
from coiltest.report.study_rows import protocol_figure, protocol_studies
from coiltest.report.words import OUTCOMES


def studies_section(result: Result, language: Language) -> Section:
    title, studies = say("Earth-fault studies"), protocol_studies(result)
    if not studies or (point := result.recommended) is None:
        return Section(title, [])
    basis = say(
        "Calculated from the values on page 1, with the coil at {setting_a:value} A. "
        "Only the checks in section 1 decide the verdict.",
        setting_a=point.quantity("setting_a"),
    )
    blocks: list[Block] = [Paragraph(basis)]
    if draw := protocol_figure(studies):
        blocks.append(Picture(partial(_with_legends_below, draw), 2.7, title))
    blocks += [_results(study, language) for study in studies]
    warnings = dict.fromkeys(text for study in studies for text in study.warnings.values())
    assumed = dict.fromkeys(text for study in studies for text in study.assumed if text not in warnings)
    lists = (Bullets(say("To be noted"), list(warnings)), Bullets(say("Assumed"), list(assumed)))
    return Section(title, [*blocks, *(bullets for bullets in lists if bullets.entries)])


def _with_legends_below(draw: Draw, figure: Figure, language: Language) -> None:
    """Three charts across a page leave no room for legends inside."""
    draw(figure, language)
    for axes in figure.axes:
        axes.set_title(axes.get_title("left"), fontsize=8)
        if legend := axes.get_legend():
            legend.set_loc("upper center")
            legend.set_bbox_to_anchor((0.5, -0.24))


def _results(study: Study, language: Language) -> Facts:
    return Facts([(row.label, _value(row, language)) for row in study.results], study.title, long_labels=True)


def _value(row: Row, language: Language) -> Content:
    if isinstance(row.value, Text | str):
        return Cell(
            OUTCOMES.get(str(row.value), row.value), tone=OUTCOME_TONES.get(str(row.value)), strong=True
        )
    return amount(row.value, row.unit, language)
