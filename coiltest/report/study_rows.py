"""The studies that a protocol prints: the measured network, with the coil at the recommended setting."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from coiltest.model.errors import InputError
from coiltest.model.result import Result
from coiltest.model.study import Study
from coiltest.model.text import Text
from coiltest.report.plots.study import draw_charts
from coiltest.report.plots.style import Draw
from coiltest.studies.sheets.current import current_study
from coiltest.studies.sheets.displacement import displacement_study
from coiltest.studies.sheets.sources import fill_sheet
from coiltest.studies.sheets.touch import touch_study

CHARTS = ("v_curve", "standing", "detectable")


def protocol_studies(result: Result) -> tuple[Study, ...]:
    """Those that the result and its site allow, cut down to their translatable rows and sentences."""
    if result.recommended is None:
        return ()
    studies = []
    for work_out in (current_study, displacement_study, touch_study):
        try:
            studies.append(_cut_down(work_out(fill_sheet({}, result.site, result))))
        except InputError:  # the site does not state what this one needs
            continue
    return tuple(studies)


def protocol_figure(studies: tuple[Study, ...]) -> Draw | None:
    """Fault current, standing displacement and detectable fault over the detuning, in one row."""
    charts = [chart for study in studies for chart in study.charts]
    return partial(draw_charts, charts, columns=len(charts)) if charts else None


def _cut_down(study: Study) -> Study:
    charts = [
        replace(
            chart, lines=tuple(line for line in chart.lines if isinstance(line.label, Text) or not line.label)
        )
        for chart in study.charts
        if chart.key in CHARTS
    ]
    return replace(
        study,
        results=tuple(row for row in study.results if isinstance(row.label, Text)),
        tables=(),
        charts=tuple(charts),
        # The protocol itself says what is wrong with the record.
        warnings={code: text for code, text in study.warnings.items() if not code.startswith("record-")},
    )
