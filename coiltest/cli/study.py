"""`coiltest study`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import typer

from coiltest.cli.shared import common
from coiltest.cli.shared import study_options as opt
from coiltest.model.errors import InputError
from coiltest.model.numbers import parse_number

command = typer.Typer(
    no_args_is_help=True, help="Earth-fault studies: current, displacement, factor, shunt, touch."
)


@command.command()
def current(
    record: opt.From = None,
    site: common.SiteFile = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
    earthing: opt.AnyEarthing = None,
    nominal_kv: opt.NominalKv = None,
    i_c_a: opt.IC = None,
    damping_pct: opt.Damping = None,
    detuning_pct: opt.Detuning = None,
    setting_a: opt.Setting = None,
    unbalance_pct: opt.Unbalance = None,
    neutral_ohm: opt.NeutralOhm = None,
    source_x_ohm: opt.SourceX = None,
    harmonics_pct: opt.Harmonics = None,
    fault_ohm: opt.FaultOhm = None,
    line_r_ohm: opt.LineR = None,
    line_x_ohm: opt.LineX = None,
    earth_return_factor: opt.EarthReturn = None,
    cable_km: opt.CableKm = None,
    overhead_km: opt.OverheadKm = None,
    cable_a_per_km: opt.CablePerKm = None,
) -> None:
    """How much current flows in an earth fault, harmonics included."""
    _run("current", **locals())


@command.command()
def displacement(
    record: opt.From = None,
    site: common.SiteFile = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
    earthing: opt.Earthing = None,
    nominal_kv: opt.NominalKv = None,
    i_c_a: opt.IC = None,
    damping_pct: opt.Damping = None,
    detuning_pct: opt.Detuning = None,
    setting_a: opt.Setting = None,
    unbalance_pct: opt.Unbalance = None,
    i_ce_a: opt.ICE = None,
    c_f_pct: opt.CF = None,
    harmonics_pct: opt.Harmonics = None,
    fault_ohm: opt.FaultOhm = None,
    pickup_pct: opt.Pickup = None,
    required_fault_ohm: opt.RequiredOhm = None,
    margin_pct: opt.Margin = None,
    phase_min_pct: opt.PhaseMin = None,
    phase_max_pct: opt.PhaseMax = None,
    max_displacement_pct: opt.MaxDisplacement = None,
    max_residual_a: opt.MaxResidual = None,
) -> None:
    """The neutral's voltage, the faults that a relay detects, and the tuning band."""
    _run("displacement", **locals())


@command.command()
def factor(
    record: opt.From = None,
    site: common.SiteFile = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
    x0_x1: opt.X0X1 = None,
    r0_x1: opt.R0X1 = None,
    rf_x1: opt.RFX1 = None,
    r1_x1: opt.R1X1 = None,
    x2_x1: opt.X2X1 = None,
    earthing: opt.Earthing = None,
    nominal_kv: opt.NominalKv = None,
    i_c_a: opt.IC = None,
    damping_pct: opt.Damping = None,
    detuning_pct: opt.Detuning = None,
    setting_a: opt.Setting = None,
    x1_ohm: opt.X1 = None,
    fault_ohm: opt.FaultOhm = None,
) -> None:
    """How far a fault raises the healthy phases' voltage, from impedance ratios or a network."""
    _run("factor", **locals())


@command.command()
def shunt(
    record: opt.From = None,
    site: common.SiteFile = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
    earthing: opt.Earthing = None,
    nominal_kv: opt.NominalKv = None,
    i_c_a: opt.IC = None,
    damping_pct: opt.Damping = None,
    detuning_pct: opt.Detuning = None,
    setting_a: opt.Setting = None,
    fault_ohm: opt.FaultOhm = None,
    earthing_ohm: opt.EarthingOhm = None,
    line_r_ohm: opt.LineR = None,
    line_x_ohm: opt.LineX = None,
    shunt_ohm: opt.ShuntOhm = None,
    station_earthing_ohm: opt.StationOhm = None,
    load_a: opt.Load = None,
    power_factor: opt.PowerFactor = None,
) -> None:
    """What earthing the faulted phase in the substation does at the fault."""
    _run("shunt", **locals())


@command.command()
def touch(
    record: opt.From = None,
    site: common.SiteFile = None,
    plot: common.Plot = None,
    as_json: common.Json = False,
    fault_current_a: opt.FaultCurrent = None,
    earthing_ohm: opt.EarthingOhm = None,
    duration_s: opt.Duration = None,
    reduction_factor: opt.Reduction = None,
    earthing: opt.Earthing = None,
    nominal_kv: opt.NominalKv = None,
    i_c_a: opt.IC = None,
    damping_pct: opt.Damping = None,
    detuning_pct: opt.Detuning = None,
    setting_a: opt.Setting = None,
    harmonics_pct: opt.Harmonics = None,
    touch_factor: opt.TouchFactor = None,
    edition: opt.Edition = None,
) -> None:
    """The earth potential rise against the permissible touch voltage."""
    _run("touch", **locals())


def _run(
    name: Any, record: Path | None, site: Path | None, plot: Path | None, as_json: bool, **options: Any
) -> None:
    from coiltest.model.site import read_site
    from coiltest.report.output import PLOT_FORMS, form_of, refuse_overwriting
    from coiltest.workflows.study import run_study

    if plot:
        form_of(plot, PLOT_FORMS)
        refuse_overwriting(plot, record, site)
    if options.get("harmonics_pct"):
        options["harmonics_pct"] = _read_harmonics(options["harmonics_pct"])
    try:
        study = run_study(name, record=record, site=read_site(site) if site else None, **options)
    except InputError as error:
        raise InputError(re.sub(r"`(\w+)`", lambda m: "--" + m[1].replace("_", "-"), str(error))) from None
    if as_json:
        common.print_json(study.to_dict())
    else:
        from coiltest.cli.shared.study_show import show_study

        show_study(study)
    if plot:
        from coiltest.report.plots.study import save_study_plot

        save_study_plot(study, plot)
    if study.inconclusive:
        raise typer.Exit(common.EXIT_BY_VERDICT["inconclusive"])


def _read_harmonics(texts: list[str]) -> dict[int, float]:
    """`5=3`, `5=2,5` with a decimal comma, or several in one: `5=3,7=1`."""
    levels: dict[int, float] = {}
    for text in texts:
        for pair in re.split(r"[,; ]+(?=\d+[=:])", text.strip()):
            found = re.fullmatch(r"(\d{1,3})[=:](\S+?) ?%?", pair)
            if not found or (level := parse_number(found[2])) is None:
                raise InputError(f"--harmonics-pct {text}: write the order and its level, such as 5=3.")
            if int(found[1]) in levels:
                raise InputError(f"--harmonics-pct names the order {found[1]} twice. Give it once.")
            levels[int(found[1])] = level
    return levels
