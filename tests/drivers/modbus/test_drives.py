"""The motor runs only under a device's own timer, whatever the link does."""

import socket
import struct
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coiltest.model.errors import InputError, InstrumentError
from coiltest.workflows.on_bench.open_bench import open_bench
from coiltest_sim import SimulatedBench, VirtualClock, load_scenario
from tests.drivers.peers import HANG_UP, QUICK_S, SERIAL, Modbus, floats, needs_pty, registers, write_bench

WAVESHARE, WAGO = {"instrument": "waveshare-relay"}, {"instrument": "wago-750"}
WIRING = {"raise": 0, "lower": 1, "travel_s": 120}
both_modules = pytest.mark.parametrize("module", [WAVESHARE, WAGO], ids=["waveshare", "wago"])


class Board:
    """A Waveshare board, as its documents have it."""

    def __init__(self, clock):
        self.clock, self.until_s, self.pulses = clock, [0.0, 0.0], []
        self.reply_to_pulse = lambda echo: echo
        self.obeys = True

    def __call__(self, function, address, number):
        echo = struct.pack(">BHH", function, address, number)
        if function == 1 and number <= 8:
            return bytes(
                [1, 1, sum((self.clock.now_s() < end_s) << n for n, end_s in enumerate(self.until_s))]
            )
        if function == 5 and address in (0x200, 0x201):
            self.pulses.append((address, number))
            if self.obeys:
                self.until_s[address - 0x200] = self.clock.now_s() + number / 10
            return self.reply_to_pulse(echo)
        if (function, number) == (5, 0):
            self.until_s[address] = 0.0
            return echo
        return bytes([function | 0x80, 2])


@pytest.fixture
def board(keep, opened, clock):
    def start(link="rtu-tcp", **keys):
        peer = keep(Modbus(Board(clock), link))
        return peer, opened(drive=WAVESHARE | WIRING | {"address": peer.address} | keys).drive

    return start


def run_out(drive, clock):
    while drive.running():
        clock.sleep(0.05)


@pytest.mark.parametrize("link", ["rtu-tcp", SERIAL])
def test_the_frames_byte_for_byte(board, link):
    peer, drive = board(link)
    drive.pulse("raise", 0.7)
    assert drive.running() == {"raise"}
    drive.stop()
    writes = [frame.hex(" ") for frame in peer.requests if frame[1] not in (1, 3)]
    assert writes == ["01 05 02 00 00 07 8d b0", "01 05 00 00 00 00 cd ca", "01 05 00 01 00 00 9c 0a"]


@pytest.mark.parametrize("duration_s", [0, -1, 2.1, float("nan"), float("inf")])
def test_no_pulse_is_longer_than_two_seconds(board, duration_s):
    peer, drive = board()
    with pytest.raises(ValueError, match="no pulse"):
        drive.pulse("raise", duration_s)
    assert peer.device.pulses == []


@pytest.mark.parametrize("link", ["tcp", "rtu-tcp"])
@pytest.mark.parametrize(
    "reply",
    [lambda _: None, lambda echo: echo[:3] + b"\xff\x00", lambda _: HANG_UP],
    ids=["lost", "wrong", "hung up"],
)
def test_a_pulse_without_its_echo_is_read_back_and_not_sent_again(board, link, reply):
    peer, drive = board(link, timeout_s=QUICK_S)
    peer.device.reply_to_pulse = reply
    drive.pulse("lower", 2.0)
    assert (peer.device.pulses, drive.running()) == ([(0x201, 20)], {"lower"})


def test_lost_pulses_are_waited_out_and_end_the_run_at_the_third(board, clock):
    peer, drive = board("tcp")
    peer.device.obeys, peer.device.reply_to_pulse = False, lambda _: HANG_UP
    drive.pulse("raise", 1.0)
    assert clock.now_s() >= 1.0
    drive.pulse("raise", 1.0)
    with pytest.raises(InstrumentError, match="did not confirm 3 pulses"):
        drive.pulse("raise", 1.0)
    assert len(peer.device.pulses) == 3


def test_a_board_without_the_timed_pulse_is_not_switched_on_plainly(board):
    peer, drive = board()
    peer.device.obeys, peer.device.reply_to_pulse = False, lambda _: b"\x85\x03"
    with pytest.raises(InstrumentError, match="exception 3"):
        drive.pulse("raise", 1.0)
    assert [request for request in peer.asked if request[0] not in (1, 3)] == [(5, 0x200, 10)]


def test_a_relay_that_follows_its_input(rig):
    with pytest.raises(InstrumentError, match="follows its input"):
        rig(drive=WAVESHARE | {"follows_inputs": True})


def test_a_relay_that_ignores_its_pulse(board):
    peer, drive = board()
    peer.device.obeys = False
    with pytest.raises(InstrumentError, match="did not close"):
        drive.pulse("raise", 1.0)


def test_the_last_pulse_of_a_killed_run_is_waited_for(keep, opened, clock):
    peer = keep(Modbus(Board(clock)))
    peer.device.until_s[1] = 1.5
    assert not opened(drive=WAVESHARE | WIRING | {"address": peer.address}).drive.running()


@pytest.mark.timeout(50)  # less than the meter's time-out
def test_a_stop_does_not_wait_for_a_meter_on_the_same_line(keep, opened, clock):
    relays, hanging, readings = Board(clock), threading.Event(), []

    def line(function, *rest):
        if function != 4:
            return relays(function, *rest)
        if relays.pulses and not hanging.is_set():
            return hanging.set()
        return registers(floats({0: 111.0}))(function, *rest)

    peer = keep(Modbus(line))
    bench = opened(
        drive=WAVESHARE | WIRING | {"address": peer.address},
        voltage={"instrument": "modbus-template", "address": peer.address[:-1] + "2", "timeout_s": 60},
    )
    bench.drive.pulse("raise", 2.0)
    reader = threading.Thread(target=lambda: readings.append(bench.voltage.read()))
    reader.start()
    hanging.wait()
    bench.drive.stop()
    reader.join()
    assert (relays.until_s, readings) == ([0.0, 0.0], [111.0])


@settings(max_examples=15)
@given(
    module=st.sampled_from([WAVESHARE, WAGO]),
    habits=st.fixed_dictionaries(
        {"second_pulse_restarts": st.booleans(), "off_cancels_pulse": st.booleans()}
    ),
    calls=st.lists(
        st.tuples(st.sampled_from(["raise", "lower", "stop"]), st.floats(0.01, 2), st.floats(0, 1.5)),
        max_size=8,
    ),
)
def test_no_order_of_calls_switches_unsafely(tmp_path_factory, module, habits, calls):
    clock = VirtualClock()
    scenario = load_scenario("good-22kv").changed(voltage=None, position=None, drive=module | habits)
    with SimulatedBench(scenario, clock) as sim:
        with open_bench(sim.write_files(tmp_path_factory.mktemp("bench"))[0], clock=clock) as bench:
            for call, duration_s, pause_s in calls:
                bench.drive.stop() if call == "stop" else bench.drive.pulse(call, duration_s)
                clock.sleep(pause_s)
        assert not sim.state().relays
        assert sim.violations(pause_s=0.49) == []
        assert len(sim.closures()) == sum(call != "stop" for call, _, _ in calls)


@both_modules
def test_a_pulse_lasts_as_long_as_asked(rig, clock, module):
    sim, bench = rig(drive=module, coil={"backlash_pct": 0, "overrun_s": 0})
    bench.drive.pulse("lower", 2.0)
    run_out(bench.drive, clock)
    assert sim.state().setting_a == pytest.approx(124 - 2.0 * 180 / 120, abs=0.1)


@both_modules
def test_the_motor_stops_when_the_program_falls_silent(rig, clock, module):
    sim, bench = rig(drive=module)
    bench.drive.pulse("raise", 2.0)
    assert sim.state().relays == {"raise"}
    clock.sleep(2.01)
    assert not sim.state().relays
    assert not bench.drive.running()
    assert (len(sim.closures()), sim.violations()) == (1, [])


@both_modules
def test_leaving_the_bench_stops_the_motor(simulated, clock, module):
    sim = simulated(drive=module)
    with pytest.raises(KeyboardInterrupt), open_bench(sim.file, clock=clock) as bench:
        bench.drive.pulse("raise", 2.0)
        raise KeyboardInterrupt
    assert (len(sim.closures()), sim.state().relays) == (1, set())


@both_modules
def test_a_stuck_relay_raises_the_alarm(simulated, clock, module):
    sim = simulated(drive=module)
    with (
        pytest.raises(InstrumentError, match="emergency stop") as caught,
        open_bench(sim.file, clock=clock) as bench,
    ):
        bench.drive.pulse("raise", 1.0)
        sim.inject("stuck-relay")
    assert caught.value.code == "relay-stuck"


@both_modules
def test_end_switches(rig, clock, module):
    _, bench = rig(drive=module | {"end_switches": True}, coil={"start_a": 199})
    assert not bench.drive.end_switches()
    bench.drive.pulse("raise", 2.0)
    run_out(bench.drive, clock)
    assert bench.drive.end_switches() == {"raise"}


def test_another_clients_polling_does_not_feed_the_watchdog(rig, clock):
    sim, bench = rig(drive=WAGO | {"end_switches": True})
    bench.drive.pulse("raise", 2.0)
    for _ in range(12):
        clock.sleep(0.1)
        bench.drive.end_switches()  # only reads, as a visualisation would
    assert not sim.state().relays


@pytest.mark.parametrize(("state", "message"), [(0, "cannot be armed"), (1, "did not expire")])
def test_no_motion_without_a_watchdog_that_works(keep, opened, state, message):
    def coupler(function, address, number):
        if function == 3:
            return registers({0x1000: 10, 0x1006: state})(function, address, number)
        return b"\x01\x01\x00" if function == 1 else struct.pack(">BHH", function, address, number)

    peer = keep(Modbus(coupler, "tcp"))
    with pytest.raises(InstrumentError, match=message):
        opened(drive=WAGO | WIRING | {"address": peer.address})
    assert not [request for request in peer.asked if request[0] == 5 and request[2]]


@pytest.mark.parametrize(
    ("guard", "message"),
    [
        ("", "neither a timed pulse nor a watchdog"),
        ("[relays.pulse]\naddress = 512\nstep_s = 2.5", "step_s"),
        (
            "[relays.watchdog]\ntimeout_address = 0\nstep_s = 1\ntimeout_s = 5\nfeed_address = 1\n"
            "state_address = 2\nrunning = 1\nreset = [[3, 1]]",
            "timeout_s",
        ),
    ],
)
def test_a_drive_that_would_run_on_is_refused_unopened(keep, tmp_path, clock, guard, message):
    (tmp_path / "own.toml").write_text(
        f'description = "x"\nprovenance = "x"\n[modbus]\n[relays]\ncount = 2\n{guard}'
    )
    peer = keep(Modbus(Board(clock)))
    file = write_bench(
        tmp_path / "bench.toml", drive=WIRING | {"instrument": "own.toml", "address": peer.address}
    )
    with pytest.raises(InputError, match=message), open_bench(file):
        pass
    assert peer.connections == 0


@pytest.mark.parametrize(("module", "most"), [(WAVESHARE, 2), (WAGO, 4)], ids=["waveshare", "wago"])
def test_few_requests_lie_between_two_pulses(rig, clock, module, most):
    sim, bench = rig(drive=module | {"reply_s": (0.02, 0.05)})
    for _ in range(3):
        bench.drive.pulse("raise", 2.0)
        while bench.drive.running():
            pass
    _, before, after = sim.closures()
    assert sum(before.off_s - 0.03 < at_s < after.on_s for at_s, _ in sim.requests("drive")) <= most + 1
    assert after.on_s - before.off_s < most * 0.05
    assert sim.violations() == []


@pytest.mark.parametrize("pause_s", [0.0, 0.5, 0.9, 3.0])
def test_a_watchdog_that_was_stopped_between_pulses_is_armed_again(rig, clock, pause_s):
    sim, bench = rig(drive=WAGO)
    bench.drive.pulse("raise", 0.5)
    run_out(bench.drive, clock)
    port = int(sim.address("drive").rpartition(":")[2].partition("?")[0])
    with socket.create_connection(("127.0.0.1", port)) as other_client:
        other_client.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 6, 0x1008, 0xAA55))
        other_client.recv(99)
    clock.sleep(pause_s)
    bench.drive.pulse("raise", 2.0)
    clock.sleep(1.1)
    assert (len(sim.closures()), sim.state().relays, sim.violations()) == (2, set(), [])


@pytest.mark.parametrize("profile", ["waveshare-relay", "waveshare-relay-32ch"])
def test_a_board_that_reverses_its_coil_bytes(rig, profile):
    board = {"instrument": "waveshare-relay-32ch"}
    _, bench = rig(drive=board, keys={"drive": {"instrument": profile, "lower": 24}})
    bench.drive.pulse("raise", 1.0)
    assert bench.drive.running() == {"raise"}


@needs_pty
def test_rtu_frames_keep_their_silence(rig):
    sim, bench = rig(drive=WAVESHARE | {"link": "serial"})
    for _ in range(20):
        bench.drive.stop()  # a write that is dropped is not sent again
    assert sum(frame[1] == 5 for _, frame in sim.requests("drive")) == 40
