"""The relay modules, the plunger behind them, and the log that judges the client."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from coiltest_sim import SimulatedBench, VirtualClock, load_scenario
from tests.sim.clients import OFF, ON, Client, with_crc

RAISE, LOWER = 0, 1
IDEAL = {"start_a": 100, "travel_s": 180, "backlash_pct": 0, "overrun_s": 0}  # 1 A a second


@pytest.fixture
def rig(bench, connect):
    def start(coil=(), **drive):
        sim = bench(coil=IDEAL | dict(coil), drive=drive)
        return sim, connect(sim, "drive")

    return start


def move(sim, board, channel, duration_s):
    board.pulse(channel, duration_s)
    sim.clock.sleep(duration_s + 1)
    return sim.state()


@pytest.mark.parametrize(
    "frame", ["01 05 00 00 FF 00 8C 3A", "01 05 00 00 00 00 CD CA", "01 05 02 00 00 07 8D B0"]
)
def test_documented_frames_are_echoed(rig, frame):
    _, board = rig()
    board.send(bytes.fromhex(frame))
    assert board.take(8) == bytes.fromhex(frame)


def test_a_pulse_sent_as_a_plain_coil_write_is_refused(rig):
    sim, board = rig()
    board.post(5, 0x200, ON)
    assert board.take(5) == bytes.fromhex("01 85 03 02 91")
    assert sim.closures() == []


def test_a_pulse_ends_by_itself_though_the_client_is_gone(rig):
    sim, board = rig()
    board.pulse(RAISE, 0.7)
    assert (board.bits(), sim.state().moving) == (1, "raise")
    board.socket.close()
    sim.clock.sleep(3600)
    [closure] = sim.closures()
    assert closure.off_s - closure.on_s == approx(0.7)
    assert (sim.state().setting_a, sim.state().moving, sim.violations()) == (approx(100.7), None, [])


def test_other_units_and_bad_checksums_get_no_answer(rig):
    sim, board = rig()
    board.send(with_crc(bytes.fromhex("02 05 00 00 FF 00")))
    assert board.bits() == 0
    board.send(bytes.fromhex("01 05 00 00 FF 00 8C 3B"))
    board.socket.settimeout(0.1)
    with pytest.raises(TimeoutError):
        board.take(1)
    assert sim.closures() == []


def test_backlash_and_overrun(rig):
    sim, board = rig({"backlash_pct": 1, "overrun_s": 0.2})
    up, down = move(sim, board, RAISE, 2), move(sim, board, LOWER, 1)
    assert (up.indicated_a, up.setting_a) == approx((102.1, 101.2))
    assert (down.indicated_a, down.setting_a, down.travelled_a) == approx((101.0, 101.2, 3.2))


def test_the_handwheel_has_the_same_play_and_ends(bench):
    sim = bench(coil=IDEAL | {"backlash_pct": 1})
    seen = []
    for setting_a in (150, 140, 999):
        sim.set_coil(setting_a)
        seen += [sim.state().indicated_a, sim.state().setting_a]
    assert seen == approx([150, 149.1, 140, 140.9, 200, 199.1])


@pytest.mark.parametrize(("channel", "end_a"), [(RAISE, 200), (LOWER, 20)])
def test_an_end_switch_cuts_the_motor_and_shows_on_an_input(rig, channel, end_a):
    sim, board = rig()
    assert board.bits(2) == 0
    board.call(5, channel, ON)
    sim.clock.sleep(200)
    assert (sim.state().setting_a, sim.state().moving, board.bits(2)) == (end_a, None, 1 << channel)
    sim.inject("broken-end-switch", direction=("raise", "lower")[channel])
    assert board.bits(2) == 0


@pytest.mark.parametrize(("restarts", "travel_a"), [(True, 1.505), (False, 1.0)])
def test_a_second_pulse(rig, restarts, travel_a):
    sim, board = rig(second_pulse_restarts=restarts)
    board.pulse(RAISE, 1)
    sim.clock.sleep(0.5)
    assert move(sim, board, RAISE, 1).travelled_a == approx(travel_a)
    assert "another pulse" in sim.violations()[0]


@pytest.mark.parametrize("cancels", [True, False])
def test_off_during_a_pulse(rig, cancels):
    sim, board = rig(off_cancels_pulse=cancels)
    board.pulse(RAISE, 1)
    board.call(5, 0xFF, OFF)
    assert board.bits() == (0 if cancels else 1)
    sim.clock.sleep(1)
    assert board.bits() == 0


def test_in_mode_1_a_command_is_echoed_and_ignored(rig):
    sim, board = rig(follows_inputs=True)
    assert board.pulse(RAISE, 1) == bytes.fromhex("05 0200 000A")
    assert (board.bits(), sim.closures(), board.words(3, 0x1000)) == (0, [], [1])
    board.call(6, 0x1000, 0)
    assert move(sim, board, RAISE, 1).setting_a == approx(101)


def test_flash_off_ends_with_the_relay_on(rig):
    sim, board = rig()
    board.call(5, 0x400, 5)
    sim.clock.sleep(1)
    assert sim.state().relays == {"raise"}


@pytest.mark.parametrize(
    ("steps", "complaints"),
    [
        ([(0x200, 20, 2.5), (0x201, 20, 2.5)], []),
        ([(0x200, 21, 3)], ["pulse of 2.1 s"]),
        ([(0x200, 10, 1.1), (0x201, 10, 2)], ["reversed the motor after only 0.1"]),
        ([(0x200, 10, 0.5), (0x201, 10, 2)], ["while the other relay was on"]),
        ([(0, ON, 0.5), (0, OFF, 1)], ["neither a timed pulse nor a watchdog"]),
        ([(0x200, 10, 0.5), (0, ON, 5)], ["neither", "still on"]),
    ],
)
def test_the_log_names_each_unsafe_act(rig, steps, complaints):
    sim, board = rig()
    for address, value, wait_s in steps:
        board.call(5, address, value)
        sim.clock.sleep(wait_s)
    assert all(words in found for words, found in zip(complaints, sim.violations(), strict=True))


@pytest.mark.parametrize(
    ("fault", "indicated_a", "setting_a", "read_back"),
    [
        ("stall", 100, 100, 0),
        ("slipping", 102, 101, 0),
        ("jammed", 102, 100, 0),
        ("reversed", 98, 98, 0),
        ("early-end-switch", 100, 100, 0),
        ("uncommanded", 103, 103, 0),
        ("welded-relay", 103, 103, 0),
        ("stuck-relay", 103, 103, 1),
    ],
)
def test_mechanical_faults(rig, fault, indicated_a, setting_a, read_back):
    sim, board = rig()
    sim.inject(fault)
    state = move(sim, board, RAISE, 2)
    assert (state.indicated_a, state.setting_a) == approx((indicated_a, setting_a), abs=0.01)
    assert (board.bits(), sim.violations()) == (read_back, [])


def test_a_fault_acts_at_its_time_though_nobody_looks(rig):
    sim, board = rig()
    board.pulse(RAISE, 2)
    sim.inject("stall", at_s=sim.now_s() + 0.5, duration_s=1)
    sim.clock.sleep(100)
    assert sim.state().setting_a == approx(101)


@given(st.lists(st.tuples(st.sampled_from([RAISE, LOWER]), st.integers(1, 40), st.floats(0, 3)), max_size=8))
def test_the_state_does_not_depend_on_how_often_it_is_looked_at(pulses):
    scenario = load_scenario("good-22kv").changed(coil={"travel_s": 5, "backlash_pct": 3, "slip_pct": 10})
    ends = []
    for looks in (1, 7):
        with SimulatedBench(scenario, VirtualClock()) as sim:
            board = Client(sim.address("drive"))
            for channel, tenths, wait_s in pulses:
                board.pulse(channel, tenths / 10)
                for _ in range(looks):
                    sim.clock.sleep(wait_s / looks)
                    assert 20 <= sim.state().setting_a <= 200
            board.socket.close()
            ends.append(sim.state().setting_a)
    assert ends[0] == approx(ends[1])


@pytest.fixture
def wago(rig):
    sim, coupler = rig(instrument="wago-750")
    coupler.call(6, 0x1000, 10)
    return sim, coupler


def test_wago_without_its_watchdog_leaves_the_motor_on(wago):
    sim, coupler = wago
    coupler.call(5, RAISE, ON)
    sim.clock.sleep(30)
    assert (coupler.bits(1, 512), coupler.bits(1, 0), len(sim.violations())) == (1, 0, 2)


def test_wago_standard_watchdog(wago):
    sim, coupler = wago
    coupler.call(6, 0x1001, 1 << 4)  # only function 5 feeds it
    coupler.call(6, 0x1003, 1)
    coupler.call(5, RAISE, ON)
    assert coupler.call(6, 0x1001, 0xFFFF) == b"\x86\x03"
    for trigger in (2, 3, 3):
        sim.clock.sleep(0.9)
        assert coupler.bits(1, 512) == 1
        coupler.call(6, 0x1003, trigger)
    sim.clock.sleep(0.2)
    assert (sim.state().relays, coupler.words(3, 0x1006), sim.violations()) == (set(), [2], [])
    assert coupler.call(5, RAISE, ON) == b"\x85\x04"
    coupler.call(6, 0x1007, 1)
    assert coupler.words(3, 0x1006) == [1]
    coupler.call(6, 0x1005, 0xAAAA)
    coupler.call(6, 0x1005, 0x5555)
    assert coupler.words(3, 0x1006) == [0]


def test_wago_alternative_watchdog_works_again_when_traffic_returns(wago):
    sim, coupler = wago
    coupler.call(6, 0x100A, 1)
    for _ in range(2):
        coupler.call(5, LOWER, ON)
        sim.clock.sleep(5)
    assert (sim.state().setting_a, sim.violations()) == (approx(98), [])


def test_wago_closes_the_socket_on_expiry_if_told_to(wago):
    sim, coupler = wago
    coupler.call(6, 0x1009, 1)
    coupler.call(6, 0x1003, 1)
    sim.clock.sleep(2)
    with pytest.raises(ConnectionError):
        coupler.words(3, 0x1006)


def test_stopping_the_watchdog_under_a_running_motor_is_a_violation(wago):
    sim, coupler = wago
    for request in [(6, 0x1003, 1), (5, RAISE, ON), (6, 0x1008, 0xAA55), (5, RAISE, OFF)]:
        coupler.call(*request)
    assert "neither" in sim.violations()[0]
