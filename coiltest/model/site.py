"""What the curve cannot show: the station, the coil's nameplate and the network around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from coiltest.model.numbers import with_point
from coiltest.model.quantity import Quantity
from coiltest.model.settings import Settings, check_settings, load_settings


def _split_list(value: Any) -> Any:
    return with_point(value).split() if isinstance(value, str) else value


def _split_pairs(value: Any) -> Any:
    return [pair.split("=") for pair in _split_list(value)] if isinstance(value, str) else value


def _split_mapping(value: Any) -> Any:
    return dict(_split_pairs(value)) if isinstance(value, str) else value


Positive = Annotated[float, Field(gt=0, le=1e6)]
NotNegative = Annotated[float, Field(ge=0, le=1e6)]
Percent = Annotated[float, Field(ge=0, le=100)]
Words = Annotated[
    str, BeforeValidator(lambda v: v.isoformat() if isinstance(v, date) else v), Field(max_length=2000)
]
Table = Annotated[tuple[tuple[float, Positive], ...], BeforeValidator(_split_pairs)]


class Site(Settings):
    """The keys of a site file, which a record's header may carry too. `None` is "not stated"."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    company: Words | None = Field(None, description="Who carries out the test")
    operator: Words | None = Field(None, description="The engineer's name")
    station: Words | None = Field(None, description="The substation")
    coil_id: Words | None = Field(None, description="The coil's name in the station")
    manufacturer: Words | None = Field(None, description="From the nameplate")
    coil_type: Words | None = Field(None, description="From the nameplate")
    serial_number: Words | None = Field(None, description="From the nameplate")
    year: int | None = Field(None, ge=1900, le=2200, description="Year of manufacture")
    rated_kvar: Positive | None = Field(None, description="Rated power")
    tested_on: date | None = Field(None, description="Day of the test, for files that do not state it")
    switching_state: Words | None = Field(None, description="Which feeders and transformers were connected")
    permit: Words | None = Field(None, description="Number of the work permit")
    weather: Words | None = Field(None, description="Weather during the test")
    notes: Words | None = Field(None, description="Anything else for the protocol")

    nominal_kv: float | None = Field(None, ge=0.1, le=1200, description="Line-to-line voltage of the network")
    frequency_hz: float = Field(50.0, ge=15, le=70, description="Mains frequency")
    winding_v: float = Field(
        100.0, ge=1, le=1000, description="The measuring winding's voltage in a bolted fault"
    )
    coil_min_a: Positive | None = Field(None, description="Smallest setting on the coil's scale")
    coil_max_a: Positive | None = Field(None, description="Largest setting on the coil's scale")
    taps_a: Annotated[tuple[Positive, ...], BeforeValidator(_split_list)] = Field(
        (), description="A tapped coil's settings, in the order of tap 1, 2, ..."
    )
    position_table: Table = Field((), description="Pairs of position (per cent or tap) and setting in A")
    scale_calibration: Table = Field(
        (), description="Pairs of scale reading and true current, from a lab test"
    )

    fixed_coil_a: NotNegative = Field(0.0, description="Sum of the other coils on this network")
    neutral_x0_ohm: NotNegative = Field(
        0.0, description="Zero-sequence reactance per phase of the earthing transformer"
    )
    resistor_ohm: Positive | None = Field(None, description="The secondary resistor")
    resistor_winding_v: Positive = Field(
        500.0, description="Rated voltage of the winding that feeds the resistor"
    )
    resistor_in_test: bool | None = Field(None, description="The resistor was switched in during the sweep")
    resistor_in_service: bool = Field(False, description="The resistor is in while the network is healthy")
    resistor_in_fault: bool = Field(True, description="The resistor is in during an earth fault")
    injection_winding_v: Positive | None = Field(
        None, description="Rated voltage of the winding in which an injected current is measured"
    )
    harmonics_pct: Annotated[
        dict[Annotated[int, Field(ge=2, le=50)], Percent], BeforeValidator(_split_mapping)
    ] = Field({}, description="Voltage harmonics by order, in per cent of the phase voltage")

    target_detuning_pct: float = Field(
        5.0, ge=-50, le=50, description="Wanted detuning; positive is overcompensated"
    )
    max_residual_a: Positive | None = Field(None, description="The site's own limit on the residual current")
    relay_pickup_pct: float | None = Field(
        None, gt=0, le=100, description="Displacement at which the relay picks up"
    )
    required_fault_ohm: Positive | None = Field(
        None, description="Fault resistance that the relay must detect"
    )
    earthing_ohm: Positive | None = Field(None, description="Highest earthing resistance at a place of fault")
    fault_duration_s: Positive | None = Field(None, description="How long an earth fault may last")
    regulator_i_c_a: Positive | None = Field(None, description="I_C as the installed regulator shows it")

    voltage_accuracy_pct: Percent | None = Field(None, description="The voltmeter's limit of error")
    current_accuracy_pct: Percent | None = Field(None, description="The ammeter's or clamp's limit of error")
    phase_accuracy_deg: float | None = Field(
        None, ge=0, le=10, description="Limit of error of the angle between a current and the voltage"
    )
    ratio_accuracy_pct: Percent | None = Field(None, description="The measuring winding's limit of error")
    scale_accuracy_pct: Percent | None = Field(None, description="The limit of error of the coil's scale")
    backlash_a: NotNegative | None = Field(None, description="The most play between indicator and plunger")
    meter_lag_s: float | None = Field(
        None, ge=0, le=60, description="The most by which the voltage trails the position, on the move"
    )
    iron_shift_pct: Percent | None = Field(
        None, description="The most extra current at a few volts, in per cent of the largest setting"
    )
    winding_offset_pct: Percent | None = Field(
        None, description="The most that an open-delta winding's error adds, in per cent of the peak"
    )

    @field_validator("position_table", "scale_calibration")
    @classmethod
    def _monotonic(cls, table: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        ordered = tuple(sorted(table))
        rising = {b[1] > a[1] if b[0] > a[0] and b[1] != a[1] else None for a, b in pairwise(ordered)}
        if table and rising not in ({True}, {False}):
            raise ValueError("it needs two or more pairs whose currents only rise or only fall")
        return ordered

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        if self.coil_min_a and self.coil_max_a and self.coil_min_a >= self.coil_max_a:
            raise ValueError("coil_min_a must be smaller than coil_max_a")
        return self

    @property
    def phase_v(self) -> float | None:
        """E, the phase-to-earth voltage."""
        return None if self.nominal_kv is None else self.nominal_kv * 1000 / math.sqrt(3)

    @property
    def range_a(self) -> tuple[float | None, float | None]:
        """The coil's smallest and largest setting, as far as they or its taps are stated."""
        return (
            self.coil_min_a or min(self.taps_a, default=None),
            self.coil_max_a or max(self.taps_a, default=None),
        )

    def states(self, key: str) -> bool:
        """Whether a value was given, as opposed to assumed."""
        return key in self.model_fields_set and getattr(self, key) is not None

    def stated(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in type(self).model_fields if self.states(key)}

    def stated_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def calibrated_by(self, table: Sequence[tuple[float, Quantity]]) -> Site:
        """This site with a measured scale, if there is one, in place of its calibration."""
        pairs = tuple((shown_a, true_a.value) for shown_a, true_a in table)
        return self.model_copy(update={"scale_calibration": pairs}) if pairs else self

    def overridden_by(self, other: Site | None) -> Site:
        """This site with everything that `other` states put on top."""
        if other is None or not other.model_fields_set:
            return self
        return check_settings(Site, self.stated() | other.stated(), "The site's values taken together")


def read_site(path: Path | str) -> Site:
    """Read a site file."""
    return load_settings(Site, path)
