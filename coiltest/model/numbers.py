"""Numbers as people type them, with a decimal point or a decimal comma."""

from __future__ import annotations

import re

# For patterns that find a number among other words. Its few digits keep it finite.
UNSIGNED = r"(?:\d{1,15}(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,2})?"
_NUMBER = re.compile(f"[-+]?{UNSIGNED}")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def parse_number(text: str, *, signed: bool = True, may_be_thousands: bool = False) -> float | None:
    """`None` unless the text is one number. Where a value `may_be_thousands`, 2,500 is not guessed at."""
    refused = (not signed and text.startswith(("+", "-"))) or (may_be_thousands and reads_two_ways(text))
    return float(with_point(text)) if _NUMBER.fullmatch(text) and not refused else None


def reads_two_ways(text: str) -> bool:
    """1.234 and 1,234 are a little more than one, or more than a thousand."""
    return bool(_TWO_WAYS.fullmatch(text))


def with_point(text: str) -> str:
    """For text in which every comma is known to be a decimal mark."""
    return text.replace(",", ".")
