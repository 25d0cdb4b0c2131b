"""The test protocol, as an A4 PDF or as one self-contained HTML file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from coiltest.model.errors import InputError
from coiltest.report.language import get_language
from coiltest.report.output import (
    PLOT_FORMS,
    REPORT_FORMS,
    form_of,
    refuse_overwriting,
    refuse_unwritable,
    write_output,
)

if TYPE_CHECKING:
    from coiltest.model.lab_result import LabResult
    from coiltest.model.result import Result


def write_report(
    result: Result | LabResult, path: Path | str, *, lang: str = "en", logo: Path | str | None = None
) -> None:
    """Write the protocol of a field or a lab result. The name's ending chooses `.pdf` or `.html`."""
    from coiltest.kinds.common.judged import origin_of

    path = Path(path)
    form = form_of(path, REPORT_FORMS)
    refuse_overwriting(path, origin_of(result).file, logo)
    write_output(path, render_report(result, form, lang=lang, logo=logo))


def render_report(
    result: Result | LabResult, form: str, *, lang: str = "en", logo: Path | str | None = None
) -> bytes:
    """The protocol as `pdf` or `html`."""
    from coiltest.kinds.common.presentation import compose
    from coiltest.report.logo import read_logo
    from coiltest.report.render.pdf import render_html, render_pdf

    if form not in REPORT_FORMS:
        raise InputError(f"A protocol cannot be written as '{form}'. Choose pdf or html.")
    language = get_language(lang)
    document = compose(result, language, read_logo(logo) if logo else "")
    return (render_pdf if form == "pdf" else render_html)(document, language)


def check_outputs(
    *, plot: Path | None = None, report: Path | None = None, lang: str = "en", logo: Path | None = None
) -> None:
    """Refuse now what would otherwise be refused only after a run. It loads no plotting library."""
    get_language(lang)
    for path, forms in ((plot, PLOT_FORMS), (report, REPORT_FORMS)):
        if path:
            form_of(path, forms)
            refuse_overwriting(path, logo)
            refuse_unwritable(path)
    if plot and report and plot.resolve() == report.resolve():
        raise InputError(f"{plot}: is named for both the plot and the protocol. Give each its own name.")
    if logo:
        from coiltest.report.logo import read_logo

        read_logo(logo)
