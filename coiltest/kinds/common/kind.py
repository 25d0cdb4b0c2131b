"""What the rest of the program needs of a kind of test."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from coiltest.report.blocks import Presentation


@dataclass(frozen=True, kw_only=True)
class Kind:
    """`holds` says whether a result is of this kind, and `present` takes only such a one."""

    name: str
    holds: Callable[[object], bool]
    present: Callable[[Any], Presentation]
