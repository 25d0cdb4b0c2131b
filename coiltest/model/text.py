"""Sentences that keep their template and values apart, so that a protocol can translate them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

from coiltest.model.quantity import Quantity

Value: TypeAlias = "float | int | str | date | Quantity | Text | tuple[Value, ...]"


@dataclass(frozen=True, slots=True)
class Text:
    """`str()` gives English. A `str` value is never translated; a tuple becomes a list in words.

    A `Quantity` prints the digits that its interval supports.
    """

    template: str
    values: tuple[tuple[str, Value], ...] = ()

    def __str__(self) -> str:
        return self.template.format_map({name: _plain(value) for name, value in self.values})


def say(template: str, /, **values: Value) -> Text:
    """Make a translatable sentence. The template must be a literal, or the catalogues miss it."""
    return Text(template, tuple(values.items()))


def _plain(value: Value) -> float | str | date | Quantity:
    if isinstance(value, tuple):
        return ", ".join(f"{item:g}" if isinstance(item, float) else str(item) for item in value)
    return str(value) if isinstance(value, Text) else value
