"""Which interval sets each figure's digits, for the terminal, the page and the protocol alike."""

from __future__ import annotations

from coiltest.model.judgement import Check
from coiltest.model.quantity import Quantity, figure
from coiltest.model.result import OperatingPoint, Result
from coiltest.model.text import Text

_STATED_DIGITS = 5  # a number with no more than these was typed or counted, not worked out


def with_unit(value: Quantity | float, unit: str, spec: str = "") -> Text:
    """`spec` is a `Quantity`'s. A plain number gains and loses no digits."""
    spec = spec if isinstance(value, Quantity) else ".10g"
    return Text(
        f"{{value:{spec}}} {{unit}}" if unit else f"{{value:{spec}}}", (("value", value), ("unit", unit))
    )


def method_figure(
    result: Result, name: str, value: float | None, u95: float | None = None, unit: str = ""
) -> Text | None:
    """A cross-check of a quantity. Without an interval of its own, it is no surer than the result."""
    if value is None:
        return None
    if u95:
        return with_unit(Quantity(value, u95), unit)
    own = getattr(result, name)
    return with_unit(own.like(value) if own else figure(value), unit, "value")


def operating_figures(point: OperatingPoint) -> dict[str, Text]:
    """By the point's own names. A setting is an instruction, and so is printed without its interval."""
    figures = {
        "setting_a": with_unit(point.quantity("setting_a"), "A", "value"),
        "detuning_pct": with_unit(point.quantity("detuning_pct"), "%", "+"),
        "residual_a": with_unit(point.quantity("residual_a"), "A"),
        "displacement_pct": with_unit(point.quantity("displacement_pct"), "%"),
    }
    if point.detectable_fault_ohm is not None:
        ohm = point.quantity("detectable_fault_ohm")
        figures["detectable_fault_ohm"] = with_unit(Quantity(ohm.value / 1000, ohm.u95 / 1000), "kΩ")
    if point.potential_rise_v is not None:
        figures["potential_rise_v"] = with_unit(point.quantity("potential_rise_v"), "V")
    return figures


def check_figures(check: Check) -> tuple[Text | None, Text | None]:
    """A check's value and its limit, which compare on paper as they do unrounded."""
    value: Quantity | float | None = check.value
    limit = check.limit
    if check.value is not None and (check.u95 or not _is_stated(check.value)):
        value = Quantity(check.value, check.u95 or 0.0)
    if limit is not None and not _is_stated(limit):
        ends = (value.low, value.value, value.high) if isinstance(value, Quantity) else (value or 0.0,)
        limit = figure(limit).beside(*ends).rounded().value
    if isinstance(value, Quantity) and limit is not None:
        value = value.beside(limit)
    return (
        None if value is None else with_unit(value, check.unit),
        None if limit is None else with_unit(limit, check.unit),
    )


def _is_stated(number: float) -> bool:
    return float(f"{number:.{_STATED_DIGITS}g}") == number
