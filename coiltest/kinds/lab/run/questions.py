"""Asking for the results that no instrument on the bench gives. Nothing is energised meanwhile."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from coiltest.files.record.writer import header_lines
from coiltest.kinds.lab.analyse.electrical import is_settled
from coiltest.kinds.lab.plan import YES_OR_NO, Plan, Test, Typed
from coiltest.kinds.lab.run.bay import Bay
from coiltest.model.errors import InputError
from coiltest.model.settings import check_settings
from coiltest.model.text import Text, say

# Each result's key, the test that needs it, and its question.
QUESTIONS: tuple[tuple[str, Test, Text], ...] = (
    ("resistance_ohm", "resistance", say("Resistance of the main winding, in Ω")),
    ("raise_s", "travel", say("Travel time from the smallest to the largest setting, in s")),
    ("lower_s", "travel", say("Travel time from the largest to the smallest setting, in s")),
    ("end_switches_work", "end-switches", say("Did both end switches stop the motor? (yes/no)")),
    ("endurance_cycles", "endurance", say("Full cycles that the drive completed without a fault")),
    ("insulation_megohm", "insulation", say("Insulation resistance of the winding to earth, in MΩ")),
    ("withstand_passed", "insulation", say("Did it pass the withstand voltage test? (yes/no)")),
    ("oil_breakdown_kv", "oil", say("Breakdown voltage of the oil, in kV")),
    ("oil_water_ppm", "oil", say("Water in the oil, in mg/kg")),
)
MAY_BE_THOUSANDS = ("endurance_cycles", "insulation_megohm", "oil_water_ppm")


def ask_temperature(bay: Bay, plan: Plan, known: Typed) -> None:
    """Before the test warms the winding."""
    if plan.wants("resistance") and known.temperature_c is None:
        _ask(bay, "temperature_c", say("Temperature of the winding when its resistance is read, in °C"))


def ask_results(bay: Bay, plan: Plan, known: Typed) -> None:
    """Ask for what the plan wants and the record still lacks. Each answer goes into the record at once."""
    have = {*known.stated(), *_measured(bay)}
    for key, test, question in QUESTIONS:
        if plan.wants(test) and key not in have:
            _ask(bay, key, question)
    for name in known.devices_left(plan) if plan.wants("protection") else ():
        works = bay.yes_or_no(say("Does it operate: {name}? (yes/no; Enter skips):", name=name))
        if works is not None:
            _note(bay, {"devices_passed" if works else "devices_failed": [name]})


def _measured(bay: Bay) -> Iterator[str]:
    """The keys that the bench has answered itself."""
    if is_settled([reading.resistance_ohm for reading in bay.readings if reading.resistance_ohm]):
        yield "resistance_ohm"
    if any(reading.test == "lower" for reading in bay.readings):
        yield from ("raise_s", "lower_s", "endurance_cycles")
    if {reading.test for reading in bay.readings if reading.end_switch is not None} == {"raise", "lower"}:
        yield "end_switches_work"


def _ask(bay: Bay, key: str, question: Text) -> None:
    prompt = say("{question} (Enter skips):", question=question)
    number = partial(bay.number, needed=False, thousands=key in MAY_BE_THOUSANDS)
    while (value := bay.yes_or_no(prompt) if key in YES_OR_NO else number(prompt)) is not None:
        try:
            return _note(bay, {key: value})
        except InputError as error:
            bay.operator.tell(say("{why} Type it again.", why=str(error)))


def _note(bay: Bay, values: dict[str, Any]) -> None:
    bay.writer.notes(header_lines(check_settings(Typed, values, "That cannot be").recorded(), "typed."))
