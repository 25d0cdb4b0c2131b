"""A lab acceptance test, from the plan to the verdict."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from coiltest.bench.motion.motor import Motion
from coiltest.bench.operator import Operator
from coiltest.bench.protocols import Bench, Clock, Direction, role_warning
from coiltest.bench.run.clock import RealClock
from coiltest.bench.run.stop_request import operator_stop
from coiltest.bench.run.thread import attended
from coiltest.files.record.run_lines import limit_lines
from coiltest.files.record.writer import (
    RecordWriter,
    header_lines,
    instrument_header,
    opening_lines,
    refuse_mixing,
    saved_elsewhere,
    timestamp,
)
from coiltest.files.source import load
from coiltest.kinds.lab.evaluate import analyze_lab_file
from coiltest.kinds.lab.judge.verdict import require_lab_limits
from coiltest.kinds.lab.plan import Nameplate, Plan, Typed
from coiltest.kinds.lab.read.bay_table import read_bay_table
from coiltest.kinds.lab.read.record import (
    LAB_FORMAT,
    instrument_notes,
    is_appendable,
    read_lab_record,
)
from coiltest.kinds.lab.readings import LAB_COLUMNS, LabReading, LabRecord
from coiltest.kinds.lab.result import LabResult
from coiltest.kinds.lab.run.bay import Bay
from coiltest.kinds.lab.run.briefing import briefing
from coiltest.kinds.lab.run.meters import InstrumentMeters, Meters, TypedMeters
from coiltest.kinds.lab.run.plan_file import check_bench_for, check_plan
from coiltest.kinds.lab.run.procedure import Procedure
from coiltest.kinds.lab.run.prove_dead import DeadProof
from coiltest.kinds.lab.run.questions import ask_results, ask_temperature
from coiltest.kinds.lab.run.setting import HandSetter, MotorSetter, Setter
from coiltest.kinds.lab.run.supply import DrivenSupply, HandSupply, Supply, ceiling_v, make_safe
from coiltest.model.errors import InputError, RunStopped
from coiltest.model.limits import Limits, read_limits
from coiltest.model.site import Site
from coiltest.model.text import say

IDENTITY = ("coil_id", "serial_number", "nominal_kv", "frequency_hz", "winding_v", "coil_min_a", "coil_max_a")


@dataclass(frozen=True, slots=True)
class LabOutcome:
    """A run that was stopped still has the result of what it recorded."""

    record: Path
    result: LabResult
    stop: RunStopped | None = None

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict() | {
            "stopped": self.stop and {"code": self.stop.code, "message": str(self.stop)}
        }


@dataclass(frozen=True, kw_only=True)
class _Job:
    out: Path
    plan: Plan
    site: Site
    plate: Nameplate
    limits: Limits | None
    earlier: LabRecord | None
    as_read: bytes
    rows: Sequence[LabReading]
    rows_from: str
    typed: Typed


@attended
def run_acceptance(
    out: Path | str,
    *,
    operator: Operator,
    plan: Plan | None = None,
    site: Site | None = None,
    bench: Path | str | None = None,
    readings: Path | str | None = None,
    decimal: str | None = None,
    typed: Typed | None = None,
    limits: Limits | Path | str | None = None,
    resume: bool = False,
    unattended: bool = False,
    stop: threading.Event | None = None,
    clock: Clock | None = None,
) -> LabOutcome:
    """Run a plan into the record `out`, and judge it.

    What the `bench` file lacks is done by hand, through the `operator`. With no bench, a test bay's table
    of `readings`, or `typed` results for a resumed record, are only written down. An `unattended` run asks
    for no results. A stop before the record exists is raised; a later one is returned.
    """
    profile = None if limits is None else require_lab_limits(read_limits(limits))
    job = _job(Path(out), plan, site, readings, decimal, typed, profile, resume)
    stopped = None
    if bench is None and (readings or (typed and job.earlier and not _goes_on_by_hand(job.earlier))):
        record = _write_down(job, operator)
    else:
        record, stopped = _on_bench(job, bench, operator, stop or threading.Event(), clock, unattended)
    return LabOutcome(record, analyze_lab_file(record, site=site, limits=profile), stopped)


def _goes_on_by_hand(earlier: LabRecord) -> bool:
    """So that the command that began a run by hand, with `--resume` added, also goes on with it."""
    return earlier.run.mode == "manual" and not earlier.run.instruments and earlier.run.status != "complete"


def _job(
    out: Path,
    plan: Plan | None,
    site: Site | None,
    readings: Path | str | None,
    decimal: str | None,
    typed: Typed | None,
    limits: Limits | None,
    resume: bool,
) -> _Job:
    earlier = read_lab_record(out) if resume else None
    if earlier:
        _refuse_changes(earlier, plan, site)
        plan, site = earlier.plan, earlier.site
    elif plan is None:
        raise InputError("Give the plan with --plan. To start one: coiltest init --lab")
    elif out.exists():
        raise InputError(
            f"{out}: already exists. Choose another name, or --resume it. If its run was killed, see first "
            "that the source is off."
        )
    else:
        limits = limits or require_lab_limits(read_limits(plan.limits))
    site = site or Site.model_validate({})
    plate = Nameplate.of(site, plan, "The site")
    check_plan(plan, plate)
    table = load(readings) if readings else None
    rows = read_bay_table(table, plan, decimal) if table else ()
    rows_from = f"{table.path.name}, SHA-256 {table.sha256}" if table else ""
    typed = typed or Typed.model_validate({})
    return _Job(
        out=out,
        plan=plan,
        site=site,
        plate=plate,
        limits=limits,
        earlier=earlier,
        as_read=load(out).data if earlier else b"",
        rows=rows,
        rows_from=rows_from,
        typed=typed,
    )


def _refuse_changes(earlier: LabRecord, plan: Plan | None, site: Site | None) -> None:
    changed = [
        key for key, value in plan or () if key != "limits" and not _same(value, getattr(earlier.plan, key))
    ]
    if site:
        changed += [
            k for k in IDENTITY if site.states(k) and not _same(getattr(site, k), getattr(earlier.site, k))
        ]
    if changed:
        raise InputError(
            f"{earlier.origin.file}: was started with another '{changed[0]}'. Leave out --plan and --site to "
            "go on with the record's own, or start a new record."
        )
    if not is_appendable(Path(earlier.origin.file)):
        raise saved_elsewhere(earlier.origin.file)


def _same(one: object, other: object) -> bool:
    """A record keeps twelve digits."""
    return (
        f"{one:.12g}" == f"{other:.12g}"
        if isinstance(one, float) and isinstance(other, float)
        else one == other
    )


def _open_record(job: _Job, bench: Bench | None, confirmed: str | None) -> RecordWriter:
    if job.earlier:
        return RecordWriter.reopen(job.out, LAB_COLUMNS, job.as_read)
    assert job.limits is not None
    header = [
        *opening_lines(job.site, simulated=bool(bench and bench.simulated)),
        ("mode", "automatic" if bench and bench.source else "manual" if bench else "typed"),
        *([("confirmed", confirmed)] if confirmed else []),
        *instrument_header(bench.instruments if bench else ()),
        # Every value, so that a later release's defaults cannot change an old result.
        *header_lines(job.plan.recorded(), "plan."),
        *limit_lines(job.limits.model_dump()),
    ]
    return RecordWriter.create(job.out, LAB_FORMAT, header, LAB_COLUMNS)


def _add_given(job: _Job, writer: RecordWriter) -> None:
    if job.earlier and job.limits:
        lines = limit_lines(job.limits.model_dump())
        if not job.earlier.limits or lines != limit_lines(job.earlier.limits):
            writer.notes(lines)
    if job.rows:
        writer.note("readings", job.rows_from)
    for row in job.rows:
        writer.row(asdict(row))
    writer.notes(header_lines(job.typed.recorded(), "typed."))


def _write_down(job: _Job, operator: Operator) -> Path:
    with closing(_open_record(job, None, None)) as writer:
        writer.on_rescue = partial(operator.tell, alarm=True)
        if job.earlier:
            writer.note("added", timestamp())
        _add_given(job, writer)
        # Adding results does not finish a run on the bench that broke off.
        if job.earlier is None or job.earlier.run.status == "complete" or job.earlier.run.mode == "typed":
            writer.end()
    return writer.path


def _on_bench(
    job: _Job,
    path: Path | str | None,
    operator: Operator,
    stop: threading.Event,
    clock: Clock | None,
    unattended: bool,
) -> tuple[Path, RunStopped | None]:
    from coiltest.workflows.on_bench.open_bench import open_bench

    by_hand = Bench(clock=clock or RealClock(), settle_s=0.0)
    writer, stopped = None, None
    with ExitStack() as files:
        try:
            with open_bench(path, clock=clock, site=job.site) if path else nullcontext(by_hand) as bench:
                confirmed = _get_ready(job, bench, operator, stop)
                writer = files.enter_context(closing(_open_record(job, bench, confirmed)))
                writer.on_rescue = partial(operator.tell, alarm=True)
                _note_resumption(job, bench, confirmed, writer)
                _add_given(job, writer)
                bay = Bay(
                    operator, bench.clock, stop, writer, list(job.earlier.readings if job.earlier else ())
                )
                _measure(job, bench, bay, _wired_switches(path), unattended)
            writer.end()
        except RunStopped as error:
            if writer is None:
                raise
            stopped = error
            with suppress(RunStopped):  # the disk may be the cause
                writer.end(stopped)
    return writer.path, stopped


def _get_ready(job: _Job, bench: Bench, operator: Operator, stop: threading.Event) -> str:
    """Returns how the safety conditions were confirmed."""
    if bench.source:
        # A run that was killed has left it on, and a question comes next.
        make_safe(bench.source, bench.clock, operator)
        doubts = (role_warning("source", warning) for warning in bench.source.set_states())
        bench = replace(bench, warnings=(*bench.warnings, *doubts))
    check_bench_for(job.plan, bench)
    if job.earlier and job.earlier.run.instruments and not bench.instruments:
        raise InputError(f"{job.out}: was measured with instruments. Give their file with --bench.")
    if job.earlier:
        refuse_mixing(job.out, job.earlier.run, simulated=bench.simulated)
    if stop.is_set():
        raise operator_stop()
    confirmed = operator.confirm(briefing(job.plan, job.plate, bench))
    if confirmed is None:
        raise RunStopped("The safety conditions were not confirmed, so nothing was started.", "operator")
    return confirmed


def _note_resumption(job: _Job, bench: Bench, confirmed: str, writer: RecordWriter) -> None:
    if job.earlier:
        new = (one for one in bench.instruments if one not in job.earlier.run.instruments)
        writer.notes([("resumed", timestamp()), ("confirmed", confirmed), *instrument_notes(new)])


def _wired_switches(path: Path | str | None) -> list[Direction]:
    from coiltest_drivers.wiring import read_wiring

    drive = read_wiring(path).file.drive if path else None
    inputs: dict[Direction, int | None] = (
        {"raise": drive.end_raise, "lower": drive.end_lower} if drive else {}
    )
    return [direction for direction, number in inputs.items() if number is not None]


def _measure(job: _Job, bench: Bench, bay: Bay, switches: Sequence[Direction], unattended: bool) -> None:
    plan, plate = job.plan, job.plate
    known = job.earlier.typed.updated_by(job.typed) if job.earlier else job.typed
    asks = not (unattended and bench.power)
    if asks:
        ask_temperature(bay, plan, known)
    dead = DeadProof(bench.power, plate, bay)
    supply: Supply = HandSupply(bench.power, dead, bay)
    meters: Meters = TypedMeters(plan, plate, bay)
    setter: Setter = HandSetter(bench.position, dead, plate, bay)
    if bench.power:
        meters = InstrumentMeters(bench.power, bench.voltage, plan, bay)
    if bench.source and bench.power and (top_v := ceiling_v(plan, plate)) and plan.source_max_a:
        supply = DrivenSupply(bench.source, bench.power, (top_v, plan.source_max_a), plan, plate, bay)
    with ExitStack() as moving:
        if bench.drive:
            motion = Motion(bench, (plate.min_a, plate.max_a), bay.stop)
            moving.callback(_warn_of_relays, motion, bay.operator)
            setter = MotorSetter(moving.enter_context(motion), switches, plate, bay)
        Procedure(
            plan=plan,
            plate=plate,
            bay=bay,
            supply=supply,
            dead=dead,
            meters=meters,
            setter=setter,
            ohmmeter=bench.resistance,
            settle_s=bench.settle_s,
            rewire=not (unattended and bench.simulated),
        ).run(job.earlier.done if job.earlier else ())
    if asks:
        ask_results(bay, plan, known)


def _warn_of_relays(motion: Motion, operator: Operator) -> None:
    if not motion.relays_off:
        operator.tell(
            say("The motor's relays did not confirm that they are off. Look at the drive."), alarm=True
        )
