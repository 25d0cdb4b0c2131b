"""Filling a sheet. Options override the site file, which overrides the record."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from coiltest.model.corrections import behind_transformer_a, calibrated_a, effective_a, resistor_a, scale_a
from coiltest.model.errors import InputError
from coiltest.model.quantity import Quantity
from coiltest.model.result import Result
from coiltest.model.site import Site
from coiltest.model.text import say
from coiltest.studies.displacement import from_doering
from coiltest.studies.sheets.sheet import Sheet

SITE_KEYS = {
    "nominal_kv": "nominal_kv",
    "harmonics_pct": "harmonics_pct",
    "pickup_pct": "relay_pickup_pct",
    "required_fault_ohm": "required_fault_ohm",
    "max_residual_a": "max_residual_a",
    "earthing_ohm": "earthing_ohm",
    "duration_s": "fault_duration_s",
}

PROFILE_LIMITS = {"displacement": "max_displacement_pct", "residual-current": "max_residual_a"}
LEAST_OWN_LOSS = 0.05  # of the measured damping, where the stated resistor would account for all of it


def fill_sheet(options: Mapping[str, Any], site: Site, record: Result | None) -> Sheet:
    """With a record, `site` is the one that it was analysed with."""
    sheet = Sheet(record)
    stated = {name: value for name, value in options.items() if value is not None}
    if stated.keys() & {"i_ce_a", "c_f_pct"}:
        _offer_doering(sheet, stated)
    for name, value in stated.items():
        sheet.offer(name, value, "option")
    for name, key in SITE_KEYS.items():
        sheet.offer(name, getattr(site, key) or None, "site")
    if sheet.has("setting_a"):
        sheet.refuse("`setting_a`", "detuning_pct")
    if record:
        _offer_measured(sheet, record)
    elif "setting_a" in stated:
        _offer_setting(sheet, site, stated["setting_a"], sheet.value("i_c_a"))
    if site.states("target_detuning_pct"):
        sheet.offer("detuning_pct", site.target_detuning_pct, "site")
    elif record:
        sheet.offer("detuning_pct", site.target_detuning_pct, "default")
    return sheet


def unusable(record: Result) -> str | None:
    """Why a record's network must not be studied."""
    for finding in record.findings:
        if finding.severity == "invalid" or finding.code == "plunger-jammed":
            return str(finding.message)
    return None if record.i_c_a and record.damping_pct else str(record.reason)


def _offer_measured(sheet: Sheet, record: Result) -> None:
    i_c, damping, site = record.i_c_a, record.damping_pct, record.site
    if (why := unusable(record)) or i_c is None or damping is None:
        raise InputError(f"`from` {record.sweep.origin.file}: gives no network that can be studied. {why}")
    _warn_of(sheet, record)
    # Behind an earthing transformer the network sees less of the resistor, as it does of the coil.
    coil_a = float(calibrated_a(scale_a(max(i_c.value - site.fixed_coil_a, 1e-9), site), site))
    resistor_pct = (
        100 * resistor_a(site) * float(behind_transformer_a(coil_a, site) / coil_a) ** 2 / i_c.value
    )
    bare = damping
    if site.resistor_in_test:
        resistor_pct = min(resistor_pct, (1 - LEAST_OWN_LOSS) * damping.value)
        bare = Quantity(damping.value - resistor_pct, damping.u95)
    for name, found in (("i_c_a", i_c), ("damping_pct", bare), ("unbalance_pct", record.unbalance_pct)):
        if found:
            sheet.refuse("`from`, which measures it", name)
            sheet.offer(name, found.value, "record")
            if name != "i_c_a":
                sheet.shifts.append({name: found.u95})
    if resistor_pct:
        sheet.offer("service_resistor_pct", resistor_pct * site.resistor_in_service or None, "site")
        sheet.offer("fault_resistor_pct", resistor_pct * site.resistor_in_fault or None, "site")
    for check in record.checks:
        if check.name in PROFILE_LIMITS:
            sheet.offer(PROFILE_LIMITS[check.name], check.limit, "record")
    _offer_operating_point(sheet, record, i_c)


def _offer_operating_point(sheet: Sheet, record: Result, i_c: Quantity) -> None:
    if not sheet.has("detuning_pct"):
        sheet.offer("setting_a", record.recommended_setting_a, "record")
    if not sheet.has("setting_a"):
        sheet.shifts.append({"i_c_a": i_c.u95})
        return
    ratio = _offer_setting(sheet, record.site, sheet.peek("setting_a"), i_c.value)
    # A wrong scale moves the coil's current and I_C alike, and so leaves the detuning as it is.
    by_scale_a = min(record.budget.get("i_c_a", {}).get("scale") or 0, i_c.u95)
    own_a = math.sqrt(i_c.u95**2 - by_scale_a**2)
    sheet.shifts += [
        {"i_c_a": by_scale_a},
        {"i_c_a": own_a, "detuning_pct": -100 * ratio * own_a / i_c.value},
    ]


def _offer_setting(sheet: Sheet, site: Site, setting_a: float, i_c_a: float) -> float:
    """Offer the detuning at a setting, and give the sum of all coils over I_C."""
    if not (site.coil_min_a or 0) <= setting_a <= (site.coil_max_a or math.inf):
        raise InputError(f"`setting_a` is {setting_a:g}, outside the coil's range. Give one that it reaches.")
    ratio = (float(effective_a(setting_a, site)) + site.fixed_coil_a) / i_c_a
    sheet.offer("detuning_pct", 100 * (ratio - 1), "derived", made_from="setting_a")
    return ratio


def _warn_of(sheet: Sheet, record: Result) -> None:
    # An injection or a staged fault that gives a network is inconclusive only about the coil.
    if record.verdict == "inconclusive" and not record.measured:
        sheet.warnings["record-inconclusive"] = say(
            "The sweep is inconclusive, and so is this study. {reason}", reason=record.reason
        )
    if record.verdict == "bad":
        sheet.warnings["record-bad"] = say(
            "The coil failed its test and may not reach the detuning studied here. {reason}",
            reason=record.reason,
        )
    for finding in record.findings if record.measured else ():
        if finding.code in ("angle-sign-assumed", "scale-disagrees"):
            sheet.warnings[f"record-{finding.code}"] = finding.message
    if record.extrapolated:
        sheet.warnings["record-extrapolated"] = say("The resonance was extrapolated, not measured.")
    if record.sweep.run and record.sweep.run.simulated:
        sheet.warnings["record-simulated"] = say("The record is simulated.")


def _offer_doering(sheet: Sheet, stated: dict[str, Any]) -> None:
    """Replace the paper's four figures by ours."""
    for ours in ("i_c_a", "unbalance_pct", "setting_a", "from"):
        if ours in stated or (ours == "from" and sheet.record):
            raise InputError(
                f"`{ours}` contradicts `i_ce_a` and `c_f_pct`. Give the network in one way only."
            )
    theirs: dict[str, Any] = {
        n: stated.pop(n, None) for n in ("i_ce_a", "c_f_pct", "damping_pct", "detuning_pct")
    }
    for name, value in from_doering(**theirs).items():
        sheet.offer(name, value, "derived")
