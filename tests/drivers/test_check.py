"""`coiltest check`, and the lock that it shares with every run."""

import subprocess
import sys

import pytest

from coiltest.model.errors import RunStopped
from coiltest.model.site import Site
from coiltest.workflows.on_bench.check import check_bench
from coiltest.workflows.on_bench.open_bench import open_bench
from tests.drivers.peers import QUICK_S, Scpi, needs_pty, write_bench
from tests.sim.clients import Client

DMM, ANALOG = {"instrument": "keysight-34461a"}, {"instrument": "waveshare-analog-8ch"}
RELAY, WAGO = {"instrument": "waveshare-relay"}, {"instrument": "wago-750"}
FIELD = {"voltage": DMM, "position": ANALOG, "drive": RELAY}


@pytest.fixture
def check(clock):
    return lambda sim, **site: {t.role: t for t in check_bench(sim.file, clock=clock, site=Site(**site))}


def test_the_command_reads_everything_and_writes_nothing_to_the_drive(simulated, cli):
    sim = simulated(**FIELD)
    done = cli("check", "--bench", sim.file, "--site", sim.site_file, "--json")
    drive, voltage, position = done.json
    assert done.returncode == 0
    assert all(row["ok"] and row["simulated"] and not row["warnings"] for row in done.json)
    assert "34461A" in voltage["identity"]
    assert voltage["reading"] == pytest.approx(sim.state().voltage_v, rel=0.003)
    assert (position["reading"], drive["reading"]) == (pytest.approx(124, abs=0.1), None)
    assert {frame[1] for _, frame in sim.requests("drive")} <= {1, 2, 3}


def test_one_failure_does_not_hide_the_others(simulated, cli):
    sim = simulated(**FIELD, keys={"voltage": {"timeout_s": 0.05}})
    sim.inject("dead", role="voltage")
    sim.inject("broken-loop")
    done = cli("check", "--bench", sim.file)
    text = " ".join(done.stdout.split())
    assert done.returncode == 5
    assert "ok [drive]" in text and "No answer within" in text and "position signal is broken" in text
    assert "[voltage], [position] failed" in done.stderr


def test_a_missing_file_is_a_wrong_call(cli):
    done = cli("check", "--bench", "none.toml", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "none.toml" in done.stderr


def test_the_watchdog_is_proved_without_closing_a_relay(simulated, check):
    sim = simulated(drive=WAGO)
    assert "expired in time" in check(sim)["drive"].detail
    assert sim.closures() == []


def test_a_relay_that_follows_its_input(simulated, check):
    assert "follows its input" in check(simulated(drive=RELAY | {"follows_inputs": True}))["drive"].problem


def test_a_run_says_that_it_changed_a_channels_mode(simulated, cli):
    sim = simulated(**FIELD)
    installer = Client(sim.address("position"))
    installer.call(6, 0x1000, 3)
    installer.socket.close()
    unconfirmed = cli("sweep", "--manual", "--bench", sim.file, "--site", sim.site_file, "--out", "r.csv")
    assert "[position] Channel 0 was changed from mode 3 to mode 2." in unconfirmed.stderr


def test_end_switches_of_the_other_kind(simulated, check):
    sim = simulated(drive=RELAY | {"end_switches": True}, keys={"drive": {"end_contact": "opens"}})
    assert "'end_contact'" in check(sim)["drive"].problem


def test_a_meter_that_cannot_read_a_sweep(simulated, check):
    trial = check(simulated(voltage={"instrument": "janitza-umg604"}))["voltage"]
    assert (trial.ok, trial.reading) == (False, None)
    assert "cannot read below 10 V" in trial.warnings[-1]


def test_an_earth_fault_is_mentioned(simulated, check, clock):
    sim = simulated(voltage=DMM)
    sim.inject("earth-fault")
    clock.sleep(5)
    assert "earth fault" in check(sim)["voltage"].warnings[0]


def test_a_scale_of_another_coil_or_without_a_live_zero(simulated, check):
    sim = simulated(position=ANALOG, keys={"position": {"scale": [[0, 10], [20000, 100]]}})
    broken_wire, other_coil = check(sim, coil_min_a=20, coil_max_a=200)["position"].warnings
    assert "broken wire" in broken_wire and "from 10 to 100 A" in other_coil


@pytest.mark.parametrize(("ratio", "ok"), [(1, True), (10, False)])
def test_the_position_from_the_current_shows_a_wrong_ratio(simulated, check, ratio, ok):
    sim = simulated(voltage=DMM, current=DMM, drive=RELAY, keys={"current": {"ratio": ratio}})
    assert check(sim, coil_min_a=20, coil_max_a=200)["position"].ok == ok


def test_a_lab_with_its_source_off_passes_and_one_with_it_on_does_not(simulated, check, clock):
    analyser = {"instrument": "yokogawa-wt310e", "lag_positive": False}
    sim = simulated(
        "lab-good",
        source={"instrument": "chroma-61600"},
        power=analyser,
        voltage=DMM,
        keys={"power": {"phase_sign": 1}},
    )
    assert all(trial.ok for trial in check(sim).values())
    sim.set_source(200)
    clock.sleep(5)
    trials = check(sim)
    assert "OUTPUT IS ON" in trials["source"].problem
    assert "phase_sign" in trials["power"].warnings[0]


def test_an_identity_alone_does_not_pass(keep, tmp_path):
    address = keep(Scpi("Keysight Technologies,34461A,MY1,A.03")).address
    [trial] = check_bench(
        write_bench(tmp_path / "b.toml", voltage=DMM | {"address": address, "timeout_s": QUICK_S})
    )
    assert "34461A" in trial.identity and "No answer" in trial.problem


@needs_pty
def test_a_serial_port_that_is_not_there(tmp_path):
    voltage = DMM | {"address": f"ASRL{tmp_path}/meter::INSTR"}
    drive = RELAY | {"address": f"modbus-rtu://{tmp_path}/relay", "raise": 0, "lower": 1, "travel_s": 60}
    trials = check_bench(write_bench(tmp_path / "bench.toml", voltage=voltage, drive=drive))
    assert ["no serial port" in trial.problem for trial in trials] == [True, True]


def test_the_lock_is_on_the_instruments_and_dies_with_its_process(simulated, tmp_path):
    sim = simulated(drive=RELAY)
    other = tmp_path / "other.toml"
    other.write_text(sim.file.read_text().replace("127.0.0.1", "localhost"))
    script = (
        "import sys; from coiltest.workflows.on_bench.open_bench import open_bench\n"
        "with open_bench(sys.argv[1]): print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, other], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline()
        heard = len(sim.requests("drive"))
        with pytest.raises(RunStopped, match="Another run holds the bench"), open_bench(sim.file):
            pass
        assert len(sim.requests("drive")) == heard
        run.kill()
    assert check_bench(sim.file)[0].ok


def test_roles_that_are_not_asked_for_stay_untouched(simulated, clock):
    sim = simulated(**FIELD)
    with open_bench(sim.file, clock=clock, roles={"voltage"}) as bench:
        [meter] = bench.instruments
    assert (meter.serial, meter.accuracy_pct, bench.drive) == ("SIM00001", 0.36, None)
    assert sim.requests("drive") == []
