"""Page one: all that a manager needs. Long texts are cut here, and stand in full on the later pages."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial

from coiltest.kinds.common.judged import file_name, run_of
from coiltest.kinds.common.network.budget import ACCURACIES, rests_on
from coiltest.kinds.common.network.figures import operating_figures
from coiltest.kinds.common.sections import OUTCOME_TONES, by_severity, check_cells
from coiltest.kinds.injection.present import draw_measured
from coiltest.kinds.lab.present.plot import draw_panels
from coiltest.kinds.sweep.present.plot import SweepPlot
from coiltest.model.judgement import Check
from coiltest.model.lab_result import LabResult
from coiltest.model.result import Result
from coiltest.model.site import Site
from coiltest.model.text import Text, say
from coiltest.report import words
from coiltest.report.blocks import Bullets, Cell, Content, Facts, Front, Picture, Words
from coiltest.report.cells import UNDETERMINED, UNSTATED, amount, exact, printed
from coiltest.report.lab_sections import first_page_panels
from coiltest.report.language import Language
from coiltest.report.plots.style import shorten

Rows = list[tuple[Words, Content]]
_NAME_LENGTH = 60
_REASON_LENGTH = 700
_REMARK_LENGTH = 240
_MAX_REMARKS = 3


def sweep_front(result: Result, plot: SweepPlot, language: Language) -> Front:
    picture = Picture(plot.draw_overview, 4.1, say("Resonance curve")) if len(result.sweep) else None
    if result.measured and result.measured.v_curve:
        picture = Picture(partial(draw_measured, result.measured), 3.4, say("V curve"))
    panels = [_network(result, language), _recommendation(result, language)]
    notes = [say("Uncertainties are 95 % intervals.")]
    if any(parts.get(part, 0) is None for parts in result.budget.values() for part in ACCURACIES):
        notes.append(say("They leave out the accuracies that were not stated."))
    notes.append(
        say("This protocol is no statement of conformity with a standard.")
        if result.measured
        else say(
            "The text of STN 33 3070 was not available to the makers of this program, and this protocol is "
            "no statement of conformity with it."
        )
    )
    footing = [text for text in (rests_on(result), result.narrow_by) if text]
    return replace(_front(result, picture, panels, notes, language), footing=footing)


def lab_front(result: LabResult, language: Language) -> Front:
    drawn = list(first_page_panels(result).values())
    picture = Picture(partial(draw_panels, result, drawn), 3.1, say("Measured values"))
    panels = [_lab_values(result, language), _tally(result)]
    notes = [
        say("Uncertainties are 95 % intervals."),
        say("This protocol is no statement of conformity with a standard."),
    ]
    return _front(result, picture if drawn else None, panels, notes, language)


def _front(
    result: Result | LabResult,
    picture: Picture | None,
    panels: list[Facts],
    small_print: list[Text],
    language: Language,
) -> Front:
    if result.not_tested or result.assumed:
        small_print = [say("Section 3 lists what was not tested and what was assumed."), *small_print]
    if language.code != "en":
        small_print = [*small_print, say("This protocol is machine-translated from English.")]
    notes = (_remarks(result, language), _not_tested(result, language), _notes(result.site))
    return Front(
        identity=_identity(result, language),
        verdict=result.verdict,
        verdict_label=say("Verdict"),
        verdict_word=words.VERDICTS[result.verdict],
        reason=_cut(result.reason, _REASON_LENGTH, language),
        picture=picture,
        panels=panels,
        notes=[bullets for bullets in notes if bullets.entries],
        small_print=small_print,
        signatures=[
            (words.site_label("operator"), shorten(result.site.operator or "", _NAME_LENGTH)),
            (say("Checked by"), ""),
            (say("Approved by"), ""),
        ],
        signature_hint=say("Name, date and signature"),
    )


def _cut(text: Text, length: int, language: Language) -> Words:
    return text if len(language(text)) <= length else shorten(language(text), length)


def _identity(result: Result | LabResult, language: Language) -> Rows:
    site, run = result.site, run_of(result)
    when = (run.started if run else "") or site.tested_on or ""
    make = " ".join(filter(None, (site.manufacturer, site.coil_type)))
    network = exact(site.nominal_kv, "kV", language) if site.nominal_kv else ""
    if network and site.states("frequency_hz"):
        network += f" · {exact(site.frequency_hz, 'Hz', language)}"
    return [
        (words.site_label("station"), _name(site.station, strong=True)),
        (words.site_label("coil_id"), _name(site.coil_id, strong=True)),
        (words.site_label("tested_on"), _name(language.date(when).partition(",")[0], strong=True)),
        (say("File"), _name(file_name(result))),
        (say("Make and type"), _name(make)),
        (words.site_label("serial_number"), _name(site.serial_number)),
        (say("Range of the coil"), _range(site, language)),
        (words.site_label("nominal_kv"), network or UNSTATED),
    ]


def _name(text: str | None, strong: bool = False) -> Cell:
    return Cell(shorten(text, _NAME_LENGTH), strong=strong) if text else UNSTATED


def _range(site: Site, language: Language) -> Content:
    low_a = site.coil_min_a or min(site.taps_a, default=None)
    high_a = site.coil_max_a or max(site.taps_a, default=None)
    if low_a is None and high_a is None:
        return UNSTATED
    low, high = (exact(end_a, "A", language) if end_a else "?" for end_a in (low_a, high_a))
    return f"{low} – {high}"


def _network(result: Result, language: Language) -> Facts:
    rows: Rows = []
    for name, label in words.QUANTITY_NAMES.items():
        if found := getattr(result, name):
            rows.append((label, Cell(amount(found, words.unit_of(name), language), strong=name == "i_c_a")))
        elif name != "backlash_a":
            rows.append((label, UNDETERMINED))
    title = say("Extrapolated values") if result.extrapolated else say("Measured values")
    return Facts(rows, title, long_labels=True)


def _recommendation(result: Result, language: Language) -> Facts:
    title, label = say("Operating point"), words.OPERATING_NAMES["setting_a"]
    if (point := result.recommended) is None:
        return Facts([(label, Cell(say("none can be given"), tone="quiet"))], title, long_labels=True)
    bound = "" if result.site.harmonics_pct else say("without harmonics")
    rows: Rows = [
        (
            words.OPERATING_NAMES[name],
            Cell(printed(found, language), bound if name == "residual_a" else "", strong=name == "setting_a"),
        )
        for name, found in operating_figures(point).items()
    ]
    return Facts(rows, title, long_labels=True)


def _lab_values(result: LabResult, language: Language) -> Facts:
    tested: Content = Cell(say("not energised"), tone="quiet")
    if result.tested_v is not None:
        share = amount(result.tested_pct, "%", language)
        tested = Cell(f"{amount(result.tested_v, 'V', language)} ({share})", strong=True)
    rows: Rows = [
        (say("Rated voltage"), exact(round(result.rated_v), "V", language)),
        (say("Highest test voltage"), tested),
    ]
    if result.currents:
        largest = max(result.currents, key=lambda row: row.setting_a)
        worst = max((row.deviation_pct for row in result.currents), key=lambda found: abs(found.value))
        label = say("Current at setting {setting_a:.4g} A", setting_a=largest.setting_a)
        rows.append((label, Cell(amount(largest.current_a, "A", language), say("referred to rated voltage"))))
        rows.append((say("Worst deviation from the scale"), amount(worst, "%", language)))
    if result.resonance and (off_pct := result.resonance.deviation_pct):
        rows.append((say("Resonance against the capacitor bank"), amount(off_pct, "%", language)))
    if result.resistance:
        rows.append((say("Winding resistance"), amount(result.resistance.measured_ohm, "Ω", language)))
    if result.mechanism and result.mechanism.backlash_a:
        rows.append((words.QUANTITY_NAMES["backlash_a"], amount(result.mechanism.backlash_a, "A", language)))
    return Facts(rows, say("Measured values"), long_labels=True)


def _tally(result: LabResult) -> Facts:
    counts = Counter(str(check.outcome) for check in result.checks)
    rows: Rows = [
        (label, Cell(str(counts[name]), tone=OUTCOME_TONES[name] if counts[name] else None, strong=True))
        for name, label in words.OUTCOMES.items()
        if counts[name] or name in ("pass", "fail")
    ]
    return Facts(rows, say("Checks"), long_labels=True)


def _remarks(result: Result | LabResult, language: Language) -> Bullets:
    """What the verdict's sentence leaves unsaid, gravest first."""
    findings = [finding for finding in by_severity(result.findings) if finding.severity != "info"]
    untold = [finding for finding in findings if str(finding.message) not in str(result.reason)]
    remarks: list[Content] = [
        *(_missed(check, language) for check in result.checks if check.outcome == "fail" and check.value),
        *(
            Cell(
                _cut(one.message, _REMARK_LENGTH, language), tone=None if one.severity == "warning" else "bad"
            )
            for one in untold
        ),
        *(_missed(check, language) for check in result.checks if check.outcome in ("marginal", "warn")),
    ]
    if len(remarks) > _MAX_REMARKS + 1:
        rest = say("More in sections 1 and 2: {count}.", count=len(remarks) - _MAX_REMARKS)
        remarks[_MAX_REMARKS:] = [Cell(rest, tone="quiet")]
    if isinstance(result, Result) and (count := sum(one.by_user for one in result.rejected)):
        remarks.append(
            say("Readings left out by the user: {count}. This protocol lists the reasons.", count=count)
        )
    missed = {check.concerns for check in result.checks if check.outcome in ("fail", "marginal")}
    decisive = [one for one in findings if one.severity != "warning" or one.concerns in missed]
    if result.verdict != "good" and decisive and str(decisive[0].advice):
        advice = say("What to do: {advice}", advice=decisive[0].advice)
        remarks.append(_cut(advice, _REASON_LENGTH, language))
    return Bullets(say("To be noted"), remarks)


def _missed(check: Check, language: Language) -> Cell:
    value, limit = check_cells(check, language)
    outcome = words.OUTCOMES[check.outcome]
    line = say("{outcome}: {check}.", outcome=outcome, check=check.title)
    if check.value is not None and check.limit is not None:
        line = say(
            "{outcome}: {check}, {value} (limit {limit}).",
            outcome=outcome, check=check.title, value=value, limit=limit,
        )  # fmt: skip
    return Cell(line, tone="bad" if check.outcome == "fail" else None)


def _not_tested(result: Result | LabResult, language: Language) -> Bullets:
    untold = any(str(part) not in str(result.reason) for part in result.not_tested)
    listed = Text("{parts}", (("parts", result.not_tested),))
    return Bullets(say("Not tested"), [_cut(listed, _REASON_LENGTH, language)] if untold else [])


def _notes(site: Site) -> Bullets:
    return Bullets(words.site_label("notes"), [shorten(site.notes, _REMARK_LENGTH)] if site.notes else [])
