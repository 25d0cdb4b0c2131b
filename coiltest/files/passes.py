"""Which runs of readings are one sweep: pages and passes belong together, other coils and days do not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from coiltest.files.cells import cell_text
from coiltest.files.names import direction_of, words_of
from coiltest.files.readings import Readings
from coiltest.files.site_lines import site_above
from coiltest.files.table import HEAD
from coiltest.model.site import Site
from coiltest.model.sweep import Floats
from coiltest.model.text import say

FEWEST_READINGS = 5
_MAX_COILS = 1000


def pieces_of(readings: Readings, site: Site | None) -> Iterator[Readings]:
    """Cut where a note or a header interrupts the table, and where a column names another coil or pass."""
    table = readings.table
    above = " ".join(line for line in table.above[-3:] if not line.startswith("#") or "coil_id" in line)
    for piece in _by_label(readings):
        if not table.breaks:
            yield replace(piece, title=f"{piece.title} {above}") if above else piece
            continue
        edges = [0, *np.searchsorted(piece.rows, sorted(table.breaks)).tolist(), len(piece)]
        titles = [[above], *(table.breaks[row] for row in sorted(table.breaks))]
        stated = piece.site
        for (start, stop), lines in zip(pairwise(edges), titles, strict=True):
            if start and lines:
                stated = stated.overridden_by(site_above(lines, table.file)).overridden_by(site)
            if stop > start:
                yield replace(
                    piece.take(slice(start, stop)), title=" ".join([piece.title, *lines]), site=stated
                )


def sweeps_of(pieces: Sequence[Readings]) -> list[list[Readings]]:
    sweeps: list[list[Readings]] = []
    for piece in pieces:
        if sweeps and _belongs(sweeps[-1], piece):
            sweeps[-1].append(piece)
        elif not any(len(sweep) == 1 and _is_copy(sweep[0], piece) for sweep in sweeps[:50]):
            sweeps.append([piece])
    return sweeps


def joined(pieces: Sequence[Readings]) -> Readings:
    """One run of readings, with the columns that all pieces have."""
    if len(pieces) == 1:
        return pieces[0]
    names = [name for name in pieces[0].arrays if all(name in piece.arrays for piece in pieces)]
    passes = len({_direction(piece) for piece in pieces} - {0}) > 1
    if passes and "time_s" not in names:
        pieces = [_as_travelled(piece) for piece in pieces]
    shared = list({id(piece.uses): piece for piece in pieces}.values())
    whole = replace(
        pieces[0],
        rows=np.concatenate([piece.rows for piece in pieces]),
        arrays={name: np.concatenate([piece.arrays[name] for piece in pieces]) for name in names},
        uses=list(
            dict.fromkeys(u for p in shared for u in p.uses if any(n.startswith(u.role) for n in names))
        ),
        notes=list(dict.fromkeys(note for piece in shared for note in piece.notes)),
        left_out=[row for piece in shared for row in piece.left_out],
    )
    whole.notes.append(say("{count} parts of the file were joined into one sweep.", count=len(pieces)))
    return whole


def _by_label(readings: Readings) -> Iterator[Readings]:
    """A column of text may name each row's coil, or the direction of its pass."""
    table = readings.table
    named = [c for c in table.columns if not c.numeric and "coil" in c.tags]
    if "time_s" not in readings.arrays:
        texts = (c for c in table.columns if not c.numeric and c not in named)
        named += [c for c in texts if all(direction_of(cell_text(cell)) for cell in c.fetch(HEAD))][:1]
    labels: dict[tuple[str, ...], list[int]] = {}
    if named and len(readings):
        columns = [column.cells for column in named]
        label = ("",) * len(named)
        for index, row in enumerate(readings.rows.tolist()):
            # A name that is written once holds for the rows below it.
            label = tuple(cell_text(cells[row]) or last for cells, last in zip(columns, label, strict=True))
            labels.setdefault(label, []).append(index)
    if not 2 <= len(labels) <= _MAX_COILS:
        yield readings
        return
    for label, indices in labels.items():
        coil = " ".join(text for text, column in zip(label, named, strict=True) if "coil" in column.tags)
        yield replace(readings.take(np.array(indices)), title=" ".join(label), coil=coil)


def _direction(piece: Readings) -> int:
    return direction_of(piece.title) or direction_of(piece.table.sheet)


def _names(piece: Readings) -> set[str]:
    """Words such as `TL2`, which tell one coil from another."""
    words = words_of(f"{piece.title} {piece.table.sheet}")
    return {word for word in words if word[0].isalpha() and word[-1].isdigit() and word[0] not in "ui"}


def _belongs(sweep: list[Readings], piece: Readings) -> bool:
    first, last = sweep[0], sweep[-1]
    if (
        piece.coil != last.coil
        or piece.site != last.site
        or ("setting_a" in piece.arrays) != ("setting_a" in last.arrays)
    ):
        return False
    if min(len(piece), sum(map(len, sweep[-5:]))) < FEWEST_READINGS:
        return piece.table is last.table
    other_sheet = piece.table.sheet != last.table.sheet
    if _names(piece) - _names(first) - _names(last):
        return False
    direction = _direction(piece)
    if direction and _direction(first) == -direction and all(_direction(p) != direction for p in sweep):
        return True
    if other_sheet:
        return False
    before, after = last.axis, piece.axis
    if piece.table is last.table and not (_is_ordered(before) and _is_ordered(after)):
        return True
    spans = np.ptp(before), np.ptp(after)
    overlap = min(before.max(), after.max()) - max(before.min(), after.min())
    runs_on = abs(after[0] - before[-1]) <= 0.25 * max(spans)
    is_closer_look = piece.table is last.table and spans[1] < 0.6 * spans[0]
    return bool(overlap <= 0.3 * min(spans) or runs_on or is_closer_look)


def _is_ordered(axis: Floats) -> bool:
    """At most a pass up and a pass down, as opposed to rows in any order."""
    coarse = axis[:: 1 + len(axis) // 50]
    return bool(np.abs(np.diff(coarse)).sum() <= (2.5 if len(axis) > 12 else 1.2) * np.ptp(coarse))


def _is_copy(one: Readings, other: Readings) -> bool:
    """Such as the data of a chart, on a sheet of its own."""
    return len(one) == len(other) and all(
        np.array_equal(a, b)
        for a, b in ((one.axis, other.axis), (one.arrays["voltage_v"], other.arrays["voltage_v"]))
    )


def _as_travelled(piece: Readings) -> Readings:
    """A falling pass beside a rising one is listed upwards, though it was measured downwards."""
    if not (direction := _direction(piece)):
        return piece
    return piece.take(np.argsort(direction * piece.axis, kind="stable"))
