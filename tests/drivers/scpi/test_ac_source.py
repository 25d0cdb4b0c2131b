"""The AC source has no watchdog, so the driver's order of commands is all that there is."""

import pytest

from coiltest.model.errors import InstrumentError, RunStopped
from coiltest.workflows.on_bench.open_bench import open_bench
from tests.drivers.peers import QUICK_S, Scpi, write_bench

CHROMA = {"instrument": "chroma-61600"}
IDENTITY = "Chroma ATE 61600,123456,1.00,1.01,1.02"
HOLDS = {"OUTP?": "OFF", "VOLT:AC?": "0.0", "VOLT:LIM:AC?": "120.0", "CURR:LIM?": "4.00", "FREQ?": "50.00"}


def energised(source):
    source.limit(200, 8, 50)
    source.switch_on()
    source.set_voltage(100)


def test_transcript(keep, opened):
    peer = keep(Scpi(IDENTITY, HOLDS))
    bench = opened(source=CHROMA | {"address": peer.address})
    bench.source.limit(120.07, 4, 50)
    peer.replies["OUTP?"] = ["OFF", "ON", "OFF"]
    bench.source.switch_on()
    assert [command for command in peer.commands if not command.endswith("?")] == [
        "OUTP OFF", "OUTP:MODE FIXED", "VOLT:DC 0", "OUTP:COUP AC", "FUNC:SHAP:A SINE",
        "FUNC:SHAP A", "OUTP:IMP:STAT OFF", "CURR:DEL 0.5", "VOLT:AC 0", "VOLT:RANG LOW", "VOLT:LIM:AC 120",
        "CURR:LIM 4", "FREQ 50", "OUTP ON",
    ]  # fmt: skip
    assert bench.instruments[0].serial == "123456"


def test_a_limit_that_did_not_take_keeps_the_output_off(keep, opened):
    peer = keep(Scpi(IDENTITY, HOLDS | {"CURR:LIM?": "16.00"}))
    source = opened(source=CHROMA | {"address": peer.address}).source
    with pytest.raises(InstrumentError, match="holds CURR:LIM 16 instead of 4"):
        source.limit(120, 4, 50)
    with pytest.raises(InstrumentError, match="before its limits are set"):
        source.switch_on()
    assert "OUTP ON" not in peer.commands


def test_no_voltage_above_the_limit_or_the_rating(rig):
    sim, bench = rig("lab-good", source=CHROMA)
    energised(bench.source)
    for call in (lambda: bench.source.set_voltage(201), lambda: bench.source.limit(301, 1, 50)):
        with pytest.raises(InstrumentError):
            call()
    assert sim.state().source_v == 100


@pytest.mark.parametrize("ending", [KeyboardInterrupt, ZeroDivisionError, SystemExit])
@pytest.mark.parametrize("fault", [None, "dropped-link", "garbled-reply"])
def test_off_on_every_way_out(simulated, clock, ending, fault):
    sim = simulated("lab-good", source=CHROMA)
    with pytest.raises(ending), open_bench(sim.file, clock=clock) as bench:
        energised(bench.source)
        assert sim.state().source_on
        if fault:
            sim.inject(fault, role="source")
        raise ending
    assert not sim.state().source_on


@pytest.mark.parametrize("state", ["ON", None])
def test_a_source_that_does_not_confirm_off_is_said_loudly(keep, tmp_path, state):
    peer = keep(Scpi(IDENTITY, {"OUTP?": state}))
    file = write_bench(
        tmp_path / "bench.toml", source=CHROMA | {"address": peer.address, "timeout_s": QUICK_S}
    )
    with (
        pytest.raises(InstrumentError, match=r"MAY STILL BE ON.*The first cause") as caught,
        open_bench(file),
    ):
        raise RunStopped("The first cause.")
    assert caught.value.code == "source-on"
