"""The options of `coiltest study`. Each is named after the parameter that it is given to."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

Number = float | None


def _number(panel: str, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar="N", rich_help_panel=panel, show_default=False)


From = Annotated[
    Path | None,
    typer.Option("--from", metavar="RECORD", help="Take I_C, damping and unbalance from a measurement."),
]
AnyEarthing = Annotated[
    str | None,
    typer.Option(
        metavar="KIND",
        help="tn, resistance, isolated, resonant (the default) or resonant-resistor.",
        rich_help_panel="Network",
    ),
]
Earthing = Annotated[
    str | None,
    typer.Option(metavar="KIND", help="resonant (the default) or isolated.", rich_help_panel="Network"),
]
Harmonics = Annotated[
    list[str] | None,
    typer.Option(
        "--harmonics-pct",
        "--harmonic",
        metavar="ORDER=N",
        help="A voltage harmonic, such as 5=3. Repeat it for more.",
        rich_help_panel="Network",
    ),
]
NominalKv = Annotated[Number, _number("Network", "Line-to-line voltage.")]
IC = Annotated[Number, _number("Network", "Capacitive earth-fault current I_C.")]
Damping = Annotated[Number, _number("Network", "Wattmetric current over I_C.")]
Detuning = Annotated[Number, _number("Network", "Positive is overcompensated.")]
Setting = Annotated[Number, _number("Network", "The coil's setting, instead of the detuning.")]
Unbalance = Annotated[Number, _number("Network", "Unbalance k.")]
NeutralOhm = Annotated[Number, _number("Network", "The neutral resistor, on the primary side.")]
SourceX = Annotated[Number, _number("Network", "The supply's short-circuit reactance per phase.")]
ICE = Annotated[Number, _number("Network", "Döring's I_CE, instead of I_C. Needs --c-f-pct.")]
CF = Annotated[Number, _number("Network", "Döring's extra capacitance on one phase, instead of k.")]
X1 = Annotated[Number, _number("Network", "Positive-sequence reactance up to the fault.")]

CableKm = Annotated[Number, _number("Estimate of I_C", "Total length of cables.")]
OverheadKm = Annotated[Number, _number("Estimate of I_C", "Total length of overhead lines.")]
CablePerKm = Annotated[Number, _number("Estimate of I_C", "The cables' current. Default: 3 at 20 kV.")]

FaultOhm = Annotated[Number, _number("Fault", "Fault resistance; 0 is a bolted fault.")]
LineR = Annotated[Number, _number("Fault", "Resistance of one conductor up to the fault.")]
LineX = Annotated[Number, _number("Fault", "Reactance of one conductor up to the fault.")]
EarthReturn = Annotated[Number, _number("Fault", "k0: 1 for overhead lines (the default), 0.8 for cables.")]
EarthingOhm = Annotated[Number, _number("Fault", "Earthing resistance at the place of the fault.")]
FaultCurrent = Annotated[Number, _number("Fault", "The fault current, instead of the network.")]
Duration = Annotated[
    Number, _number("Fault", "How long the fault lasts.", "--duration-s", "--fault-duration-s")
]
Reduction = Annotated[Number, _number("Fault", "Share of the current that enters the earth. Default: 1.")]

Pickup = Annotated[
    Number, _number("Relay", "Displacement at which it picks up.", "--pickup-pct", "--relay-pickup-pct")
]
RequiredOhm = Annotated[Number, _number("Relay", "Fault resistance that it must detect.")]
Margin = Annotated[
    Number, _number("Relay", "How far it must stay above the standing displacement. Default: 0.")
]

PhaseMin = Annotated[Number, _number("Tuning band", "Lowest voltage to earth. Default: 90.")]
PhaseMax = Annotated[Number, _number("Tuning band", "Highest voltage to earth. Default: 110.")]
MaxDisplacement = Annotated[Number, _number("Tuning band", "Highest standing displacement. Default: 15.")]
MaxResidual = Annotated[Number, _number("Tuning band", "Highest residual current. Default: 60.")]

X0X1 = Annotated[Number, _number("Ratios", "X0/X1; negative for an isolated neutral.")]
R0X1 = Annotated[Number, _number("Ratios", "R0/X1. Default: 0.")]
RFX1 = Annotated[Number, _number("Ratios", "Fault resistance over X1. Default: 0.")]
R1X1 = Annotated[Number, _number("Ratios", "R1/X1. Default: 0.")]
X2X1 = Annotated[Number, _number("Ratios", "X2/X1. Default: 1.")]

ShuntOhm = Annotated[Number, _number("Shunt and load", "The shunt's resistance. Default: 10.")]
StationOhm = Annotated[Number, _number("Shunt and load", "The substation's earthing resistance. Default: 0.")]
Load = Annotated[Number, _number("Shunt and load", "Load current in the line up to the fault.")]
PowerFactor = Annotated[Number, _number("Shunt and load", "The load's, lagging. Default: 1.")]

TouchFactor = Annotated[Number, _number("Limit", "Permissible rise over the touch voltage. Default: 2.")]
Edition = Annotated[
    int | None, typer.Option(metavar="2010|2022", help="Of EN 50522. Default: 2022.", rich_help_panel="Limit")
]
