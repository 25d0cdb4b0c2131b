"""What the rest of the program needs of a kind of test."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from coiltest.files.options import ReadOptions
from coiltest.files.source import InputFile
from coiltest.report.blocks import Presentation


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A file that it `recognises` is `read`, the readings are `evaluate`d, and the result is presented.

    `evaluate` takes the readings and `limits`. If the kind `combines` data, it also takes `leave_out` and
    `methods`, which are the results of other tests. `holds` says whether a result is of this kind.
    """

    name: str
    recognises: Callable[[InputFile, ReadOptions], bool]
    read: Callable[[InputFile, ReadOptions], Any]
    evaluate: Callable[..., Any]
    holds: Callable[[object], bool]
    present: Callable[[Any], Presentation]
    combines: bool = False
