"""The look that all figures share, and turning a figure into a file.

A plot is a function `draw(figure, language)`. It needs no pyplot and no care for `$` in users' text;
its ticks get the local decimal sign, and symbols such as I_C their subscript, when it is rendered.
"""

from __future__ import annotations

import io
import math
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text as Label
from matplotlib.ticker import FuncFormatter, LogFormatter, NullFormatter, ScalarFormatter

from coiltest.report.language import Language, get_language
from coiltest.report.output import PLOT_FORMS, form_of, write_output
from coiltest.report.symbols import SYMBOL

Draw: TypeAlias = Callable[[Figure, Language], object]

# After Okabe and Ito, so that colour-blind readers can tell them apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0b5fa5", "#d98200", "#00845c", "#c62f1c", "#b0569a", "#4aa8dc"
INK, GREY, PALE = "#1b2430", "#667180", "#e9edf2"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, GREY)
VERDICT_COLOURS = {"good": "#17703f", "bad": "#b42318", "inconclusive": "#9a5b00"}

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,
    "mathtext.default": "regular",
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "grid.color": "#dde2e8",
    "grid.linewidth": 0.5,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "figure.dpi": 160,
    "svg.hashsalt": "coiltest",
    "pdf.fonttype": 42,
    "agg.path.chunksize": 10_000,
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_LOCK = threading.RLock()  # matplotlib's settings and fonts are shared by all threads


def render_figure(
    draw: Draw, form: str, *, lang: str | Language = "en", size_in: tuple[float, float] = (9, 5.5)
) -> bytes:
    """A figure as `png`, `svg` or `pdf`."""
    language, buffer = get_language(lang), io.BytesIO()
    with _LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size_in, layout="constrained")
        draw(figure, language)
        for axes in figure.axes:
            _localise_ticks(axes.xaxis, language)
            _localise_ticks(axes.yaxis, language)
        for label in figure.findobj(Label):
            _set_subscripts(label)
        figure.savefig(buffer, format=form, metadata=_UNDATED.get(form))
    return buffer.getvalue()


def save_figure(
    draw: Draw, path: Path | str, *, lang: str | Language = "en", size_in: tuple[float, float] = (9, 5.5)
) -> None:
    """Write a figure in the format that the file's name asks for."""
    path = Path(path)
    write_output(path, render_figure(draw, form_of(path, PLOT_FORMS), lang=lang, size_in=size_in))


def legend_below(figure: Figure, axes: Axes) -> None:
    """One legend under the whole figure, in as many columns as its longest entries leave room for."""
    handles, names = axes.get_legend_handles_labels()
    for rows in range(1, len(names) + 1):
        columns = math.ceil(len(names) / rows)
        legend = figure.legend(
            handles, names, loc="outside lower center", ncols=columns, columnspacing=1.4, handlelength=1.7
        )
        for line in legend.get_lines():  # a dense log's dots are too small to be told apart
            line.set_markersize(max(line.get_markersize(), 4))
        if columns == 1 or legend.get_window_extent().width <= 0.97 * figure.bbox.width:
            return
        legend.remove()


def shorten(text: str, length: int) -> str:
    """Users' text as one line that fits into a title or a legend."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= length else line[: length - 1].rstrip() + "…"


class _LocalTicks(ScalarFormatter):
    def __init__(self, language: Language) -> None:
        super().__init__(useOffset=False)
        self.set_powerlimits((-7, 8))
        self.language = language

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.language.localise(super().__call__(x, pos))


def _localise_ticks(axis: Axis, language: Language) -> None:
    formatter = axis.get_major_formatter()
    if type(formatter) is ScalarFormatter:
        axis.set_major_formatter(_LocalTicks(language))
    elif isinstance(formatter, LogFormatter):
        axis.set_major_formatter(FuncFormatter(lambda x, _: language.number(x, ".10g")))
        axis.set_minor_formatter(NullFormatter())


def _set_subscripts(label: Label) -> None:
    text = label.get_text()
    if SYMBOL.search(text) and not {"$", "\\"} & set(text):
        label.set_text(SYMBOL.sub(r"$\1_{\2}$", text))
        label.set_parse_math(True)
