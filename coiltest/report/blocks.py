"""The protocol as plain values, from which both the PDF and the HTML file are made.

A `Text` is the product's and is translated; a `str` is a number or the user's, and is printed as it is.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal, TypeAlias

from coiltest.model.judgement import Verdict
from coiltest.model.text import Text
from coiltest.report.language import Language
from coiltest.report.plots.style import GREY, VERDICT_COLOURS, Draw, render_figure
from coiltest.report.symbols import SYMBOL

Words: TypeAlias = Text | str
Tone: TypeAlias = Literal["good", "bad", "inconclusive", "quiet"]
TONES = VERDICT_COLOURS | {"quiet": GREY}
TEXT_WIDTH_IN = 6.85  # A4 less the margins, so that a figure's letters keep their size

_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:%|[mk]?[AVWΩ]|Hz|s|°C)(?!\w))")


@dataclass(frozen=True)
class Cell:
    """Words with emphasis, a colour, or a small `note` beneath them."""

    text: Words
    note: Words = ""
    tone: Tone | None = None
    strong: bool = False
    code: bool = False


Content: TypeAlias = Words | Cell


@dataclass(frozen=True)
class Column:
    """Columns with a `share` divide the room that those without one leave."""

    title: Words
    share: float = 0
    align: Literal["left", "right"] = "left"


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Content]]


@dataclass(frozen=True)
class Panes:
    """Narrow tables side by side."""

    tables: Sequence[Table]


@dataclass(frozen=True)
class Facts:
    """Labels with their values. With `long_labels` the values are short, and stand at the right edge."""

    rows: Sequence[tuple[Words, Content]]
    title: Words = ""
    long_labels: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: Words
    small: bool = False


@dataclass(frozen=True)
class Bullets:
    title: Words
    entries: Sequence[Content]


@dataclass(frozen=True)
class Card:
    """A finding."""

    tone: Tone
    title: Words
    aside: Words
    text: Words
    advice: Words


@dataclass(frozen=True)
class Picture:
    draw: Draw
    height_in: float
    description: Words


Block: TypeAlias = Table | Panes | Facts | Paragraph | Bullets | Card | Picture


@dataclass(frozen=True)
class Section:
    title: Words
    blocks: Sequence[Block]


@dataclass(frozen=True, kw_only=True)
class Front:
    """Page one. `footing` says, under the panels, what their intervals rest on."""

    identity: Sequence[tuple[Words, Content]]
    verdict: Verdict
    verdict_label: Words
    verdict_word: Words
    reason: Words
    picture: Picture | None
    panels: Sequence[Facts]
    footing: Sequence[Words] = ()
    notes: Sequence[Bullets]
    small_print: Sequence[Words]
    signatures: Sequence[tuple[Words, Words]]
    signature_hint: Words


@dataclass(frozen=True, kw_only=True)
class Document:
    """`marks`, `subject` and `footer` stand on every page. `logo` is a data URL."""

    title: Words
    basis: Words
    subject: str
    company: str
    logo: str
    marks: Sequence[Words]
    footer: str
    page_label: Words
    front: Front
    sections: Sequence[Section]


def plain(value: Any, language: Language) -> Any:
    """The JSON form, in one language.

    A dataclass becomes an object with its `kind`, a `Picture` gets its `svg`, and a `Text` becomes a list
    of `[words, subscript]` runs.
    """
    if isinstance(value, str):
        return _UNPRINTABLE.sub(" ", value)
    if isinstance(value, Text):
        return _runs(_BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", plain(language(value), language)))
    if isinstance(value, Picture):
        svg = render_figure(value.draw, "svg", lang=language, size_in=(TEXT_WIDTH_IN, value.height_in))
        return {"kind": "picture", "svg": svg.decode("utf-8"), "description": language(value.description)}
    if is_dataclass(value):
        parts = {field.name: plain(getattr(value, field.name), language) for field in fields(value)}
        return {"kind": type(value).__name__.lower()} | parts
    if isinstance(value, Sequence):
        return [plain(item, language) for item in value]
    return value


def _runs(sentence: str) -> list[list[str]]:
    runs, start = [], 0
    for symbol in SYMBOL.finditer(sentence):
        runs.append([sentence[start : symbol.end(1)], symbol[2]])
        start = symbol.end()
    return [*runs, [sentence[start:], ""]]
