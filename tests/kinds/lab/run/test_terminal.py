"""`coiltest accept` as a real process on a real terminal, with the source on."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from coiltest.kinds.lab.evaluate import analyze_lab_file
from coiltest_sim import ScaledClock
from tests.kinds.lab.run.rig import simulated_lab

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pty and POSIX signals")
PLAN = 'tests = ["current"]\nsettings_a = [195, 200]\nsource_max_v = 300\nsource_max_a = 8\n'
IN_A_TERMINAL = (
    "import fcntl, runpy, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0); "
    "runpy.run_module('coiltest', run_name='__main__')"
)


def until(condition):
    deadline_s = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


@pytest.fixture
def live(tmp_path):
    """The lab, the process and the terminal's master, once the coil is under voltage."""
    with simulated_lab(tmp_path, clock=ScaledClock(10), coil={"start_a": 190}) as lab, ExitStack() as stack:
        lab.edit_bench(r"(?m)^settle_s = .*", "settle_s = 40")  # holds the source on meanwhile
        (tmp_path / "plan.toml").write_text(PLAN)
        master, slave = os.openpty()
        terminal = stack.enter_context(os.fdopen(master, "r+b", buffering=0))
        files = ["--plan", "plan.toml", "--site", lab.site, "--bench", lab.bench, "--out", lab.record]
        run = subprocess.Popen(
            [sys.executable, "-c", IN_A_TERMINAL, "accept", "--yes", *files],
            stdin=slave, stdout=slave, stderr=slave, cwd=tmp_path, start_new_session=True,
        )  # fmt: skip
        os.close(slave)
        stack.callback(run.wait)
        stack.callback(run.kill)
        until(lambda: run.poll() is not None or (lab.source_on and lab.sim.state().source_v > 50))
        yield lab, run, terminal


def stopped_in_order(lab, run, record):
    assert (run.wait(60), lab.source_on) == (5, False)
    return analyze_lab_file(record).run.stop_message


def test_the_terminal_closes(live):
    lab, run, terminal = live
    terminal.close()
    assert "terminal was closed" in stopped_in_order(lab, run, lab.record)


def test_ctrl_backslash(live):
    lab, run, terminal = live
    terminal.write(b"\x1c")
    assert "by the operator" in stopped_in_order(lab, run, lab.record)


def test_blocked_output_delays_neither_the_rescue_of_a_record_nor_the_stop(live):
    lab, run, terminal = live
    rescued = lab.record.with_stem("record-rescued")
    terminal.write(b"\x13")  # Ctrl-S
    lab.record.unlink()
    until(rescued.exists)  # its alarm is now stuck in the terminal
    run.send_signal(signal.SIGTERM)
    until(lambda: "# end: stopped" in rescued.read_text(encoding="utf-8"))
    assert (run.poll(), lab.source_on) == (None, False)
    terminal.write(b"\x11")  # Ctrl-Q
    assert "told to end" in stopped_in_order(lab, run, rescued)
    assert f"kept in {rescued}" in terminal.read(65536).decode()
