"""A lab test's raw readings, with all that is needed to judge them again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, get_args

from coiltest.model.lab_plan import Plan, Typed
from coiltest.model.site import Site
from coiltest.model.sweep import Origin, Run

Kind: TypeAlias = Literal[
    "current", "linearity", "from-below", "from-above", "resonance", "resistance", "raise", "lower", "cycle"
]
KINDS: tuple[Kind, ...] = get_args(Kind)
ON_SUPPLY: tuple[Kind, ...] = ("current", "linearity", "from-below", "from-above")


@dataclass(frozen=True, slots=True)
class LabReading:
    """One row of the record. Rows that share a `point` are repeats of one measurement.

    A typed row holds what the meters showed, with its `vt_ratio` and `ct_ratio`; an instrument's row has
    its ratios applied. `secondary_v` is on the measuring winding. A `raise` or `lower` row is one run
    from `start_a` to `setting_a`, with the motor on for `motor_s`; `end_switch` is 1 if a switch ended it.
    """

    test: Kind
    point: float | None = None
    time_s: float | None = None
    setting_a: float | None = None
    voltage_v: float | None = None
    current_a: float | None = None
    power_w: float | None = None
    frequency_hz: float | None = None
    secondary_v: float | None = None
    vt_ratio: float | None = None
    ct_ratio: float | None = None
    resistance_ohm: float | None = None
    start_a: float | None = None
    motor_s: float | None = None
    end_switch: float | None = None

    @property
    def typed(self) -> bool:
        return self.vt_ratio is not None or self.ct_ratio is not None


LAB_COLUMNS = tuple(field.name for field in fields(LabReading))


@dataclass(frozen=True, kw_only=True)
class LabRecord:
    """`limits` is the profile that the run was started with, as its TOML file would give it.

    `done` names the finished steps, which a resumed run leaves out.
    """

    plan: Plan
    site: Site
    limits: Mapping[str, Any]
    typed: Typed
    readings: tuple[LabReading, ...]
    done: frozenset[str]
    run: Run
    origin: Origin

    def of_kind(self, *kinds: Kind) -> list[LabReading]:
        return [reading for reading in self.readings if reading.test in kinds]
