"""A last line with no line end: was it typed so, or was the file cut off?"""

from __future__ import annotations

import re

from coiltest.files.tables.cells import NUMBER, TEXT, kind_of, tidy
from coiltest.files.tables.grid import Grid
from coiltest.files.tables.table import FEWEST_ROWS

_WHOLE_PART = re.compile(r"[-+]?[0-9]*")
_COMPARED_ROWS = 30  # recent enough to have numbers of the last one's size
_SUDDEN_DROP = 3  # a whole number that falls by this factor has lost a digit
_SHORTEST_NUMBER = 4  # characters: with fewer, dropped zeros are no explanation


def was_cut(grid: Grid, rows: list[int]) -> bool | None:
    """Whether the last of `rows` is shorter than those before it show that it should be; `None` in doubt."""
    if not grid.open_end or len(rows) <= FEWEST_ROWS or rows[-1] != len(grid.shapes) - 1:
        return False
    width = min(len(grid.shapes[row].rstrip(TEXT + " ")) for row in rows[-1 - FEWEST_ROWS : -1])
    cells = len(grid.row(rows[-1]))
    if cells != width:
        return cells < width
    *earlier, cell = (tidy(str(c)) for c in grid.column(rows[-_COMPARED_ROWS:], width - 1))
    earlier = [c for c in earlier if kind_of(c) == NUMBER and c[0] in "+-0123456789"]
    if not earlier or len(cell) >= sorted(map(len, earlier))[len(earlier) // 2] or cell[:1].isalpha():
        return False
    if kind_of(cell) != NUMBER:
        return True
    tails = {len(_WHOLE_PART.sub("", c, 1)) for c in earlier}
    tail = len(_WHOLE_PART.sub("", cell, 1))
    if tails == {0}:
        return tail == 0 and _SUDDEN_DROP * abs(int(cell)) < abs(int(earlier[-1]))
    if tail < min(tails) and (len(tails) == 1 or len(cell) < _SHORTEST_NUMBER):
        return True
    # Some programs drop the zeros at a number's end.
    return None if tail < max(tails) - 1 else False
