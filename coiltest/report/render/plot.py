"""The plot of a result, as a file of its own."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from coiltest.kinds.common.judged import origin_of, run_of, subject_line
from coiltest.kinds.injection.present import draw_measured
from coiltest.kinds.lab.present.plot import draw_panels, lab_panels
from coiltest.kinds.sweep.present.plot import SweepPlot
from coiltest.model.lab_result import LabResult
from coiltest.model.result import Result
from coiltest.report.language import Language
from coiltest.report.output import refuse_overwriting
from coiltest.report.plots.style import VERDICT_COLOURS, save_figure, shorten
from coiltest.report.words import VERDICTS, run_marks


def save_plot(result: Result | LabResult, path: Path | str, *, lang: str = "en") -> None:
    """Draw a field or a lab result. The name's ending chooses the format: `.png`, `.svg` or `.pdf`."""

    def draw(figure: Figure, language: Language) -> None:
        _heading(result, figure, language)
        if isinstance(result, LabResult):
            draw_panels(result, list(lab_panels(result).values()), figure, language)
        elif result.measured:
            draw_measured(result.measured, figure, language)
        else:
            SweepPlot(result).draw_all(figure, language)

    refuse_overwriting(Path(path), origin_of(result).file)
    save_figure(draw, path, lang=lang, size_in=(10, 4.5 if isinstance(result, LabResult) else 5.8))


def _heading(result: Result | LabResult, figure: Figure, language: Language) -> None:
    marks = " · ".join(map(language, run_marks(run_of(result))))
    subject = shorten(subject_line(result), 75) or " "
    figure.suptitle(subject + "\n" * bool(marks), x=0.008, ha="left", fontsize=11, fontweight="bold")
    figure.text(
        0.992, 0.99, language(VERDICTS[result.verdict]).upper(), color=VERDICT_COLOURS[result.verdict],
        ha="right", va="top", fontsize=11, fontweight="bold",
    )  # fmt: skip
    below = 1 - 0.27 / figure.get_figheight()
    figure.text(0.008, below, marks, color=VERDICT_COLOURS["bad"], va="top", fontweight="bold")
