"""From a bench file to open instruments, and back to a safe bench on every way out."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from coiltest.bench.clock import RealClock, ScaledClock
from coiltest.bench.protocols import Bench, Clock, Position, role_warning
from coiltest.model.errors import CoiltestError, InstrumentError
from coiltest.model.site import Site
from coiltest.model.sweep import Instrument
from coiltest_drivers.bench_lock import hold
from coiltest_drivers.connections import Rack
from coiltest_drivers.position import CoilCurrentPosition
from coiltest_drivers.wiring import Plan, read_plan

FROM_COIL_CURRENT = Instrument("position", "coil-current", "Worked out from the coil's current and voltage")
METER_ROLES = ("voltage", "current", "phase", "resistance")
_ALARMS = ("relay-stuck", "source-on")


@contextmanager
def open_bench(
    path: Path | str,
    *,
    clock: Clock | None = None,
    site: Site | None = None,
    roles: Collection[str] | None = None,
) -> Iterator[Bench]:
    """Lock the bench and open its instruments, or only those in `roles`. Nothing is switched on.

    On leaving, the drive is stopped and the source switched off.
    """
    plan = read_plan(path)
    if roles is not None:
        plan = replace(plan, roles={name: role for name, role in plan.roles.items() if name in roles})
    clock = clock or bench_clock(plan)
    with open_rack(plan, clock) as rack, ExitStack() as made_safe:
        if drive := rack.open_drive() if "drive" in plan.roles else None:
            made_safe.enter_context(_leaving_safe(drive.stop))
            drive.prove_guard()
            drive.verify_modes()
        if source := rack.open_source() if "source" in plan.roles else None:
            made_safe.enter_context(_leaving_safe(source.switch_off))
        meters = {name: rack.open_meter(name) for name in METER_ROLES if name in plan.roles}
        position: Position | None = rack.open_position() if "position" in plan.roles else None
        power = rack.open_power() if "power" in plan.roles else None
        instruments = [rack.describe(name) for name in plan.roles]
        if plan.position_from_current:
            winding_v = (site or Site.model_validate({})).winding_v
            position = CoilCurrentPosition(meters["voltage"], meters["current"], winding_v)
            instruments.append(FROM_COIL_CURRENT)
        yield Bench(
            clock=clock,
            settle_s=plan.file.settle_s,
            travel_s=plan.file.drive.travel_s if plan.file.drive else None,
            simulated=plan.file.simulated,
            instruments=tuple(instruments),
            warnings=tuple(
                role_warning(role, warning)
                for role, warnings in rack.warnings.items()
                for warning in warnings
            ),
            voltage=meters.get("voltage"),
            current=meters.get("current"),
            phase=meters.get("phase"),
            resistance=meters.get("resistance"),
            position=position,
            drive=drive,
            source=source,
            power=power,
        )


def bench_clock(plan: Plan) -> Clock:
    return RealClock() if plan.file.time_scale == 1 else ScaledClock(plan.file.time_scale)


@contextmanager
def open_rack(plan: Plan, clock: Clock) -> Iterator[Rack]:
    with hold(role.address for role in plan.roles.values()), closing(Rack(plan, clock)) as rack:
        yield rack


@contextmanager
def _leaving_safe(make_safe: Callable[[], None]) -> Iterator[None]:
    cause = ""
    try:
        yield
    except CoiltestError as error:
        cause = str(error)
        raise
    finally:
        try:
            make_safe()
        except InstrumentError as alarm:
            # A drive behind a dead link stops by itself. What does not must reach the operator.
            if alarm.code in _ALARMS and str(alarm) not in cause:
                raise InstrumentError(f"{alarm} {cause}".strip(), alarm.code) from None
