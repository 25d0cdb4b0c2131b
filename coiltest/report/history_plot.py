"""A coil's curves overlaid, above the trends of I_C, damping and backlash."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from coiltest.model.curve import Curve
from coiltest.model.quantity import Quantity
from coiltest.model.text import Text, say
from coiltest.report.language import Language
from coiltest.report.style import GREY, RED, SERIES, shorten

MAX_CURVES = 12
AXES = {"i_c_a": say("I_C (A)"), "damping_pct": say("Damping (%)"), "backlash_a": say("Backlash (A)")}


@dataclass(frozen=True, slots=True)
class Track:
    """One value over time in one switching state. `line` holds the trend at the first and the last point."""

    title: Text | str
    points: Sequence[tuple[datetime, Quantity]]
    line: tuple[float, float] | None
    limit: float | None = None


def draw_history(
    figure: Figure,
    lang: Language,
    *,
    title: Text | str,
    curves: Sequence[tuple[str, Mapping[str, Any]]],
    tracks: Mapping[str, Sequence[Track]],
) -> None:
    """`curves` are oldest first, each with its date or name; only the latest are drawn."""
    grid = figure.add_gridspec(2, len(AXES), height_ratios=(3, 2))
    overlay = figure.add_subplot(grid[0, :])
    overlay.set(
        title=shorten(lang(title), 90), xlabel=lang(say("Setting (A)")), ylabel=lang(say("Voltage (V)"))
    )
    _draw_curves(overlay, lang, curves[-MAX_CURVES:])
    for column, (name, label) in enumerate(AXES.items()):
        axes = figure.add_subplot(grid[1, column], title=lang(label))
        _draw_tracks(axes, lang, tracks[name])
        if column == 0 and tracks[name]:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _draw_curves(axes: Axes, lang: Language, curves: Sequence[tuple[str, Mapping[str, Any]]]) -> None:
    shades = matplotlib.colormaps["viridis"](np.linspace(0.1, 0.85, len(curves)))[::-1]
    for (label, curve), shade in zip(curves, shades, strict=True):
        axes.plot(
            curve["setting_a"], curve["voltage_v"], ".", color=shade, label=shorten(lang.date(label), 30)
        )
        if curve["fit"] and curve["setting_a"]:
            settings = np.linspace(min(curve["setting_a"]), max(curve["setting_a"]), 500)
            axes.plot(settings, Curve(**curve["fit"]).voltage_v(settings), color=shade, linewidth=1)
    axes.set_ylim(bottom=0)
    if curves:
        axes.legend(markerscale=2.5)


def _draw_tracks(axes: Axes, lang: Language, tracks: Sequence[Track]) -> None:
    if not any(track.points for track in tracks):
        axes.text(0.5, 0.5, lang(say("No values")), ha="center", color=GREY, transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    for number, track in enumerate(tracks):
        colour = SERIES[number % len(SERIES)]
        years = [when.year + when.timetuple().tm_yday / 366 for when, _ in track.points]
        values, spreads = [q.value for _, q in track.points], [q.u95 for _, q in track.points]
        axes.errorbar(years, values, spreads, fmt="o", color=colour, label=shorten(lang(track.title), 40))
        if track.line:
            axes.plot([years[0], years[-1]], track.line, color=colour, linewidth=1)
    for number, limit in enumerate({track.limit for track in tracks if track.limit}):
        label = lang(say("Most that the coil serves")) if number == 0 else None
        axes.axhline(limit, color=RED, linestyle="--", linewidth=1, label=label)
    left, right = axes.get_xlim()
    axes.set_xlim(np.floor(left), np.ceil(right))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
