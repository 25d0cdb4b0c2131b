"""What a protocol holds, and in which order."""

from __future__ import annotations

from coiltest.kinds.common import sections as common
from coiltest.kinds.common.cover import lab_front, sweep_front
from coiltest.kinds.common.judged import origin_of, run_of, subject_line
from coiltest.kinds.common.network.studies import studies_section
from coiltest.kinds.common.run_section import run_section
from coiltest.kinds.injection.present import measured_section
from coiltest.kinds.sweep.present import sections as sweep_sections
from coiltest.kinds.sweep.present.plot import SweepPlot
from coiltest.model.lab_result import LabResult
from coiltest.model.result import Result
from coiltest.model.text import Text, say
from coiltest.model.version import __version__
from coiltest.report.blocks import Document, Front, Section
from coiltest.report.lab_sections import measurement_sections
from coiltest.report.language import Language
from coiltest.report.plots.style import shorten
from coiltest.report.words import METHODS, run_marks


def compose(result: Result | LabResult, language: Language, logo: str) -> Document:
    front, middle, last = (
        _lab(result, language) if isinstance(result, LabResult) else _field(result, language)
    )
    sections = [
        # Page one refers to these three by their numbers.
        common.checks_section(result, language),
        common.findings_section(result, language),
        common.scope_section(result),
        *middle,
        common.site_section(result.site, language),
        run_section(run_of(result), language),
        common.file_section(result, language),
        *last,
    ]
    title, basis = _title_and_basis(result)
    sha256 = origin_of(result).sha256
    return Document(
        title=title,
        basis=basis,
        subject=shorten(subject_line(result), 80),
        company=shorten(result.site.company or "", 90),
        logo=logo,
        marks=run_marks(run_of(result)),
        footer=f"coiltest {__version__}" + (f" · SHA-256 {sha256[:16]}…" if sha256 else ""),
        page_label=say("Page"),
        front=front,
        sections=[section for section in sections if section.blocks],
    )


def _title_and_basis(result: Result | LabResult) -> tuple[Text, Text]:
    profile = shorten(result.limits, 60)
    if isinstance(result, LabResult):
        title = say("Acceptance test of an arc-suppression coil")
        return title, say("Laboratory test, limits from profile {profile}", profile=profile)
    if result.measured:
        methods = tuple(METHODS.get(name, name) for name in result.methods)
        basis = say("Limits from profile {profile}", profile=profile)
        if methods:
            basis = say("{method}, limits from profile {profile}", method=methods, profile=profile)
        return say("Measurement of a compensated network"), basis
    title = say("Field test of an arc-suppression coil")
    return title, say("Procedure after STN 33 3070, limits from profile {profile}", profile=profile)


def _field(result: Result, language: Language) -> tuple[Front, list[Section], list[Section]]:
    plot = SweepPlot(result)
    middle = [
        studies_section(result, language),
        sweep_sections.methods_section(result, plot, language),
        sweep_sections.budget_section(result),
        sweep_sections.scale_section(result),
    ]
    last = [
        sweep_sections.spot_section(result, language),
        sweep_sections.unused_section(result, language),
        measured_section(result.measured, language)
        if result.measured
        else sweep_sections.readings_section(result, language),
    ]
    return sweep_front(result, plot, language), middle, last


def _lab(result: LabResult, language: Language) -> tuple[Front, list[Section], list[Section]]:
    return lab_front(result, language), measurement_sections(result, language), []
