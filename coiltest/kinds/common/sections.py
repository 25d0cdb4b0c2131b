"""The sections that field and lab protocols share."""

from __future__ import annotations

from collections.abc import Iterable

from coiltest.kinds.common.judged import file_name, origin_of
from coiltest.kinds.common.network.figures import check_figures
from coiltest.model.judgement import Check, Finding
from coiltest.model.lab_result import LabResult
from coiltest.model.result import Result
from coiltest.model.site import Site
from coiltest.model.sweep import Origin
from coiltest.model.text import Text, say
from coiltest.model.version import __version__
from coiltest.report import words
from coiltest.report.blocks import (
    Block,
    Bullets,
    Card,
    Cell,
    Column,
    Content,
    Facts,
    Paragraph,
    Section,
    Table,
    Tone,
    Words,
)
from coiltest.report.cells import DASH, printed, sourced, stated, unbroken
from coiltest.report.language import Language
from coiltest.report.plots.style import shorten

MAX_LISTED = 40
OUTCOME_TONES: dict[str, Tone] = {
    "pass": "good",
    "fail": "bad",
    "warn": "inconclusive",
    "marginal": "inconclusive",
    "unknown": "quiet",
}
SEVERITY_TONES: dict[str, Tone] = {
    "invalid": "bad",
    "fault": "bad",
    "warning": "inconclusive",
    "info": "quiet",
}


def by_severity(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: list(SEVERITY_TONES).index(finding.severity))


def more(count: int) -> list[Block]:
    """The line under a list that was cut after `MAX_LISTED` entries."""
    if count <= MAX_LISTED:
        return []
    return [Paragraph(say("The first {shown} of {count} are listed.", shown=MAX_LISTED, count=count), True)]


def checks_section(result: Result | LabResult, language: Language) -> Section:
    columns = (
        Column(say("Check and source of its limit"), share=1),
        Column(say("Value"), align="right"),
        Column(say("Limit"), align="right"),
        Column(say("Outcome")),
    )
    rule = say(
        "Limits from profile {profile}. A check is too close to call when its limit lies inside the 95 % "
        "interval of the value. Advisory checks never change the verdict.",
        profile=result.limits,
    )
    rows = [_check_row(check, language) for check in result.checks]
    table = Table(columns, rows) if rows else Paragraph(say("No limit could be applied."))
    return Section(say("Checks"), [Paragraph(result.reason), table, Paragraph(rule, small=True)])


def check_cells(check: Check, language: Language) -> tuple[str, str]:
    """A check's value and its limit."""
    value, limit = check_figures(check)
    return printed(value, language), unbroken(f"{check.relation} {language(limit)}") if limit else DASH


def _check_row(check: Check, language: Language) -> list[Content]:
    note = say(
        "{concern} · {source}", concern=words.CONCERNS[check.concerns], source=sourced(check.source, language)
    )
    return [
        Cell(check.title, note=note),
        *check_cells(check, language),
        Cell(
            words.OUTCOMES[check.outcome],
            note=say("advisory") if check.effect == "warns" else "",
            tone=OUTCOME_TONES[check.outcome],
            strong=True,
        ),
    ]


def findings_section(result: Result | LabResult, language: Language) -> Section:
    cards = [
        Card(
            SEVERITY_TONES[finding.severity],
            words.SEVERITIES[finding.severity],
            f"{language(words.CONCERNS[finding.concerns])} · {finding.code}",
            finding.message,
            say("What to do: {advice}", advice=finding.advice) if str(finding.advice) else "",
        )
        for finding in by_severity(result.findings)
    ]
    return Section(say("Findings"), cards or [Paragraph(say("The analysis has no findings."))])


def scope_section(result: Result | LabResult) -> Section:
    lists = (Bullets(say("Not tested"), result.not_tested), Bullets(say("Assumed"), result.assumed))
    return Section(say("Scope of the test"), [bullets for bullets in lists if bullets.entries])


def site_section(site: Site, language: Language) -> Section:
    rows = [
        (words.site_label(key), stated(value, words.unit_of(key), language))
        for key, value in site.stated().items()
    ]
    return Section(say("Station and coil, as stated"), [Facts(rows)] if rows else [])


def file_section(result: Result | LabResult, language: Language) -> Section:
    origin = origin_of(result)
    rows: list[tuple[Words, Content]] = [
        (say("File"), file_name(result) or say("None: the readings were passed to the program directly")),
        ("SHA-256", origin.sha256 and Cell(origin.sha256, code=True)),
        (say("Format"), " · ".join(filter(None, (origin.format, origin.encoding)))),
        (say("Sheet"), origin.sheet),
        *((words.ROLES.get(use.role, use.role), _column(use.header, use.unit)) for use in origin.columns),
        (say("End of the file"), say("The line was cut off") if origin.truncated else ""),
        (say("Limit profile"), result.limits),
        (say("Analysed with"), f"coiltest {__version__}"),
    ]
    blocks: list[Block] = [Facts([row for row in rows if row[1]])]
    if origin.notes:
        blocks.append(Bullets(say("Notes on reading the file"), origin.notes))
    return Section(say("The file and how it was read"), [*blocks, *_rows_left_out(origin, language)])


def _column(header: str, unit: str) -> Text:
    if unit:
        return say("Column “{header}”, read in {unit}", header=shorten(header, 200), unit=unit)
    return say("Column “{header}”", header=shorten(header, 200))


def _rows_left_out(origin: Origin, language: Language) -> list[Block]:
    if not origin.left_out:
        return []
    columns = (Column(say("Place")), Column(say("Row that is not used"), 1), Column(say("Reason"), 1))
    rows = [
        [_place(row.place), shorten(row.text, 100) or DASH, words.LEFT_OUT[row.reason]]
        for row in origin.left_out[:MAX_LISTED]
    ]
    return [Table(columns, rows), *more(len(origin.left_out))]


def _place(place: str) -> Words:
    kind, _, number = place.partition(" ")
    known = {
        "line": say("line {number}", number=number),
        "row": say("row {number}", number=number),
        "column": say("column {number}", number=number),
    }
    return known[kind] if kind in known and number.isalnum() else shorten(place, 30)
