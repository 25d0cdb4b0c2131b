"""How the readings were taken: the course of the run, and its instruments."""

from __future__ import annotations

from collections.abc import Sequence

from coiltest.model.sweep import Instrument, Run
from coiltest.model.text import say
from coiltest.report import words
from coiltest.report.blocks import Cell, Content, DataTable, Facts, Head, Paragraph, Section, Words
from coiltest.report.cells import UNSTATED, exact, joined, moment, reading, shorten

# A record's own words. One that is not listed here is printed as it stands.
_MODES = {
    "steps": say("In steps, each reading settled"),
    "fast": say("On the move"),
    "manual": say("Set by hand"),
    "tune": say("Tuning"),
    "automatic": say("Automatic"),
    "typed": say("Readings typed in"),
}
_CONFIRMED = {
    "by --yes": say("In advance, with --yes"),
    "typed at the terminal": say("At the terminal"),
    "ticked on the page": say("On the page"),
}
_HIGH_PEAK = {"flank": say("Only the near flank was to be measured"), "cross": say("Crossing it was allowed")}
_STOPS = {
    "operator": say("Stopped by the operator"),
    "instrument": say("Stopped: an instrument gave no valid answer"),
    "earth-fault": say("Stopped: earth fault"),
    "network-changed": say("Stopped: the network changed"),
    "pickup": say("Stopped short of the relay's pick-up"),
    "stall": say("Stopped: the indicator did not move"),
    "position-signal": say("Stopped: the position signal failed"),
    "voltage-signal": say("Stopped: the voltmeter no longer saw the network"),
}


def run_section(run: Run | None) -> Section:
    title = say("Measurement and instruments")
    if run is None:
        imported = say(
            "This program did not take the readings, and does not know the instruments or their calibration."
        )
        return Section(title, [Paragraph(imported)])
    nameless = Paragraph(say("The record names no instruments."))
    instruments = _instruments(run.instruments) if run.instruments else nameless
    return Section(title, [_course(run), instruments])


def _course(run: Run) -> Facts:
    details = dict(run.details)
    confirmed = details.get("confirmed", "")
    high_peak = details.get("high-peak", details.get("high_peak", "")).partition(",")[0]
    resumed = [moment(value.partition(",")[0]) for key, value in run.details if key == "resumed"]
    ends = [value for key, value in run.details if key in ("left", "stopped-at", "resumed")]
    rows: list[tuple[Words, Content]] = [
        (say("Started"), moment(run.started) or UNSTATED),
        (say("Resumed"), joined("; ", resumed)),
        (say("End of the run"), _ending(run)),
        (say("Coil left at"), _setting(ends[-1]) if ends else ""),
        (say("Way of measuring"), _MODES.get(run.mode, run.mode)),
        (say("Range swept"), say("Only a window round the resonance") if run.window else ""),
        (say("A peak above the relay's pick-up"), _HIGH_PEAK.get(high_peak, "")),
        (say("Simulated bench"), say("yes") if run.simulated else ""),
        (say("Safety questions confirmed"), _CONFIRMED.get(confirmed, confirmed)),
        (say("Recorded with"), run.software and f"coiltest {run.software.removeprefix('coiltest ')}"),
    ]
    return Facts([row for row in rows if row[1]])


def _setting(noted: str) -> Words:
    """Empty unless the note is a setting: where a resumed run was cut off, nobody knows."""
    try:
        return reading(float(noted), "A")
    except ValueError:
        return ""


def _ending(run: Run) -> Cell:
    if run.status == "complete":
        return Cell(say("Completed"))
    if run.status == "interrupted":
        return Cell(say("Interrupted: the record has no end line"), tone="bad", strong=True)
    why = _STOPS.get(run.stop_code, say("Stopped ({code})", code=run.stop_code))
    return Cell(why, note=shorten(run.stop_message, 600), tone="bad", strong=True)


def _instruments(instruments: Sequence[Instrument]) -> DataTable:
    columns = (
        Head(say("Used for")),
        Head(say("Instrument"), share=2),
        Head(say("Serial number"), share=1),
        Head(say("Calibrated")),
        Head(say("Accuracy"), align="right"),
    )
    rows = [
        [
            words.ROLES.get(one.role, shorten(one.role, 20)),
            Cell(shorten(one.profile, 200), note=shorten(one.identity, 200)),
            shorten(one.serial, 200) or UNSTATED,
            moment(shorten(one.calibrated, 30)) or UNSTATED,
            UNSTATED if one.accuracy_pct is None else exact(float(f"{one.accuracy_pct:.3g}"), "%"),
        ]
        for one in instruments
    ]
    return DataTable(columns, rows)
