"""Columns that are set apart by spaces."""

from __future__ import annotations

import re
from collections import Counter
from functools import lru_cache
from itertools import pairwise

from coiltest.files.tables.cells import MOMENT, NUMBER, TEXT, count_values, kind_of
from coiltest.files.tables.column_names import tags_of
from coiltest.files.tables.units import unit_of

Span = tuple[int, int]
_WORDS = re.compile(r"[^ \t]+")
_PHRASES = re.compile(r"[^ \t]+(?: [^ \t]+)*")
_DIGITS_TO_ONES = str.maketrans("023456789", "111111111")
_HEAD_LINES, _SPREAD_LINES = 200, 400  # the layout is judged by the first lines, and by some of the rest
_WIDE_GAP_SHARE = 0.9  # of the rows: in a few, a long number may fill its gap


def sample_of(lines: list[str]) -> list[str]:
    return lines[:_HEAD_LINES] + lines[_HEAD_LINES :: len(lines) // _SPREAD_LINES or 1]


def tokens(line: str) -> list[str]:
    return [line[start:end] for start, end in _spans(line, False)[0]]


def to_tabs(lines: list[str]) -> list[str]:
    """The same lines with a tab between cells. A row that fits no column is not guessed at."""
    sample = [line.translate(_DIGITS_TO_ONES) for line in sample_of(lines)]
    sample = [mask for mask in sample if not mask.lstrip().startswith(("#", "%"))]
    rows = [mask for mask in sample if count_values(_spans(mask, False)[1]) >= 2]
    # Where wide gaps part the cells, a single space may stand inside one: `1 134,0`.
    wide = sum(count_values(_spans(mask, True)[1]) >= 2 for mask in rows)
    by_phrase = wide >= _WIDE_GAP_SHARE * len(rows) and not any(
        _hides_cells(mask) for mask in rows[len(rows) // 4 :][:_HEAD_LINES]
    )
    count = Counter(len(_spans(mask, by_phrase)[0]) for mask in rows).most_common(1)[0][0] if rows else 2
    full = [spans for mask in rows if len(spans := _spans(mask, by_phrase)[0]) == count]
    columns = [(min(s[0] for s in c), max(s[1] for s in c)) for c in zip(*full, strict=True)]
    if any(left[1] > right[0] for left, right in pairwise(columns)):
        columns = []

    def with_tabs(line: str) -> str:
        spans, shape = _spans(line.translate(_DIGITS_TO_ONES), by_phrase)
        if line.lstrip().startswith(("#", "%")) or not shape:
            return line[: len(line) - len(line.lstrip("#% "))] + "\t".join(
                _names(line.lstrip("#% "), count, [])
            )
        if not count_values(shape):
            return "\t".join(_names(line, count, columns))
        if len(spans) == count or (len(spans) > count and shape[count] == TEXT and TEXT not in shape[:2]):
            return "\t".join([line[start:end] for start, end in spans])
        if shape.count(TEXT) > len(shape) / 2:
            return "\t".join(_names(line, count, columns))
        if columns and len(spans) < count:
            return "\t".join(_by_place(line, spans, columns))
        if shape[0] == TEXT:
            return line.strip()
        # Each cell holds the whole line, so that the row is refused by its text.
        return "\t".join([f"{line.strip()} …"] * count)

    return [with_tabs(line) for line in lines]


@lru_cache(maxsize=4096)
def _spans(line: str, by_phrase: bool) -> tuple[list[Span], str]:
    """A unit belongs to the number before it, and a time to the date before it."""
    spans: list[Span] = []
    shape = ""
    for found in (_PHRASES if by_phrase else _WORDS).finditer(line):
        kind = kind_of(found[0])
        if spans and shape[-1] in (NUMBER, MOMENT) and kind != NUMBER:
            longer = line[spans[-1][0] : found.end()]
            is_time = shape[-1] == MOMENT and (":" in found[0]) != (":" in line[slice(*spans[-1])])
            if (is_time and (kind == MOMENT or found[0] in ("AM", "PM"))) or kind_of(longer) == NUMBER:
                spans[-1] = spans[-1][0], found.end()
                continue
        if shape == kind == TEXT and found.start() == spans[0][1] + 1:  # a label of several words
            spans[0] = spans[0][0], found.end()
            continue
        spans.append(found.span())
        shape += kind
    return spans, shape


def _hides_cells(mask: str) -> bool:
    spans, shape = _spans(mask, True)
    texts = (mask[slice(*span)] for span, kind in zip(spans, shape, strict=True) if kind == TEXT)
    return any(count_values(_spans(text, False)[1]) >= 2 for text in texts)


def _names(line: str, count: int, columns: list[Span]) -> list[str]:
    """A header's names may have spaces in them."""
    phrases = _joined(line, _PHRASES)
    words = _joined(line, _WORDS)
    if len(phrases) == count or len(phrases) > max(count, 1):
        return [line[slice(*span)] for span in phrases]
    if len(words) == count:
        return [line[slice(*span)] for span in words]
    ends = [end for _, end in words if line[end - 1] in "])"]
    if len(ends) == count:
        return [line[start:end].strip() for start, end in pairwise([0, *ends])]
    if len(bare := _WORDS.findall(line)) == count:
        return bare
    if columns and len(phrases) > 1:
        return _by_place(line, phrases, columns)
    return _by_place(line, words, columns) if columns and len(words) > count else [line.strip()]


def _joined(line: str, pattern: re.Pattern[str]) -> list[Span]:
    spans: list[Span] = []
    for found in pattern.finditer(line):
        before = line[slice(*spans[-1])] if spans else ""
        is_unit = found[0][0] in "[(/" or before.endswith("/") or before.count("[") > before.count("]")
        is_time = tags_of(before) == {"date"} and tags_of(found[0]) == {"time"}
        if before and not unit_of(before) and (is_unit or is_time):
            spans[-1] = spans[-1][0], found.end()
        else:
            spans.append(found.span())
    return spans


def _by_place(line: str, spans: list[Span], columns: list[Span]) -> list[str]:
    cells = [""] * len(columns)
    for start, end in spans:
        nearest = max(range(len(columns)), key=lambda c: min(end, columns[c][1]) - max(start, columns[c][0]))
        cells[nearest] = f"{cells[nearest]} {line[start:end]}".lstrip()
    return cells
