"""The commands as users run them, in processes of their own."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from coiltest.files.record.reader import read_record
from coiltest_sim import ScaledClock, SimulatedBench, load_scenario

FILES = ("--bench", "bench.toml", "--site", "site.toml")


@pytest.fixture
def served(tmp_path):
    scenario = load_scenario("good-22kv").changed(settle_s=0.7, coil={"travel_s": 60})
    with SimulatedBench(scenario, ScaledClock(6)) as simulator:
        simulator.write_files(tmp_path)
        yield simulator


def test_the_demo_ends_good_and_its_record_gives_the_same_numbers(cli, tmp_path):
    demo = cli("demo", "--out", "d", "--json")
    again = cli("analyze", "d/demo.csv", "--json").json[0]
    assert (demo.returncode, again["verdict"], again["run"]["simulated"]) == (0, "good", True)
    assert all(demo.json[0][key] == again[key] for key in ("i_c_a", "i_w_a", "u_res_v", "checks"))
    assert (tmp_path / "d/demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("typed", "code", "words"), [("", 2, "--yes"), ("no\n", 5, "not confirmed")])
def test_nothing_moves_without_a_yes(cli, served, tmp_path, typed, code, words):
    done = cli("sweep", *FILES, "--out", "r.csv", stdin=typed)
    assert done.returncode == code
    assert words in done.stderr
    assert served.closures() == []
    assert not (tmp_path / "r.csv").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these to another process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGQUIT"])
def test_a_signal_ends_the_run_in_order(cli, served, tmp_path, name):
    command = [sys.executable, "-m", "coiltest", "sweep", *FILES, "--out", "r.csv", "--yes", "--json"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        while run.poll() is None and served.state().setting_a > 115:
            time.sleep(0.02)
        run.send_signal(getattr(signal, name))
        printed, told = run.communicate()
    assert (run.returncode, json.loads(printed)["stopped"]["code"]) == (5, "operator")
    assert "DETUNED" in told
    assert served.violations() == []
    assert read_record(tmp_path / "r.csv").run.stop_code == "operator"
    assert "coiltest move" in told
    back = cli("move", *FILES[:2], "--back", "r.csv", "--yes", "--json")
    assert (back.returncode, back.json[0]["detuned"]) == (0, False)
    assert served.state().setting_a == pytest.approx(124, abs=1.8)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
@pytest.mark.parametrize("opener", ["openpty", "pipe"])
def test_a_terminal_that_closes_ends_the_run_in_order(served, tmp_path, opener):
    ours, theirs = getattr(os, opener)()
    command = [sys.executable, "-m", "coiltest", "sweep", *FILES, "--out", "r.csv", "--yes", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=theirs, stderr=theirs) as run:
        os.close(theirs)
        while run.poll() is None and served.state().setting_a > 115:
            time.sleep(0.02)
        os.close(ours)
    assert run.returncode == 5
    assert served.violations() == []
    assert (
        "# end: stopped (operator): The run was stopped because its terminal"
        in (tmp_path / "r.csv").read_text()
    )


def test_tune_takes_its_target_from_the_option(cli, served):
    done = cli("tune", *FILES, "--detuning-pct", "8", "--yes")
    assert done.returncode == 0
    assert done.stdout.startswith("TUNED")
    assert served.state().setting_a == pytest.approx(1.08 * 118, abs=1.18)


def test_a_manual_sweep_reads_its_lines_from_a_pipe(cli, tmp_path):
    (tmp_path / "site.toml").write_text("nominal_kv = 22\ncoil_min_a = 20\ncoil_max_a = 200\n")
    lines = [f"{4 / (1 + ((x - 118) / 9) ** 2) ** 0.5:.3f}".replace(".", ",") for x in range(20, 201, 10)]
    done = cli(
        *("sweep", "--manual", "--site", "site.toml", "--out", "r.csv", "--points", 19, "--yes", "--json"),
        *("--permit", "B-17"),
        stdin="\n".join(["", *lines, ""]),
    )
    assert (done.returncode, done.json[0]["readings"], done.json[0]["site"]["permit"]) == (0, 19, "B-17")
    assert "# confirmed: by --yes" in (tmp_path / "r.csv").read_text()
