"""Values as a protocol prints them."""

from __future__ import annotations

import datetime as dt
import math
from typing import Any

from coiltest.model.quantity import Quantity, figure, places
from coiltest.model.text import Text, say
from coiltest.report.blocks import Cell, Content, Words
from coiltest.report.language import Language
from coiltest.report.words import NOT_STATED

DASH = "–"
UNSTATED = Cell(NOT_STATED, tone="quiet")
UNDETERMINED = Cell(say("not determined"), tone="quiet")


def amount(value: Quantity | float | None, unit: str, language: Language) -> str:
    """A result with its interval, or a figure that has none."""
    if value is None or (not isinstance(value, Quantity) and not math.isfinite(value)):
        return DASH
    return unbroken(language.quantity(value if isinstance(value, Quantity) else figure(value), unit))


def reading(value: float | None, unit: str, language: Language) -> str:
    """What a meter showed, to four digits."""
    if value is None or not math.isfinite(value):
        return DASH
    return unbroken(f"{language.number(value, f'.{max(0, places(value, 4))}f')} {unit}")


def printed(figures: Text | None, language: Language) -> str:
    return DASH if figures is None else unbroken(language(figures))


def exact(value: float | None, unit: str, language: Language) -> str:
    """A value that somebody stated, or that was rounded before: it gains and loses no digits."""
    return DASH if value is None else unbroken(f"{language.number(value, '.10g')} {unit}")


def stated(value: Any, unit: str, language: Language) -> Content:
    """Any value of a site file."""
    if isinstance(value, bool):
        return say("yes") if value else say("no")
    if isinstance(value, dt.date):
        return language.date(value)
    if isinstance(value, int | float):
        return exact(value, unit, language)
    if isinstance(value, dict | tuple):
        items = value.items() if isinstance(value, dict) else value
        return "; ".join(_list_item(item, unit, language) for item in items) or DASH
    return value if isinstance(value, str | Text) else UNSTATED


def sourced(source: Words, language: Language) -> str:
    """A limit's source: a bundled profile's is translated, and the user's own stays as it is."""
    return language(source) if isinstance(source, Text) else language.gettext(source)


def unbroken(text: str) -> str:
    return text.strip().replace(" ", "\N{NO-BREAK SPACE}")


def _list_item(item: float | tuple[float, float], unit: str, language: Language) -> str:
    if isinstance(item, tuple):
        return unbroken(f"{exact(item[0], '', language)} → {exact(item[1], unit or 'A', language)}")
    return exact(item, unit, language)
