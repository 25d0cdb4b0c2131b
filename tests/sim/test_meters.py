"""Each meter's habits, and the faults of a link."""

import math
import statistics
import struct

import pytest
from pytest import approx

from tests.sim.clients import ON

EXACT = {"noise_pct": 0, "noise_floor": 0}


@pytest.fixture
def meter(bench, connect):
    def start(instrument="keysight-34461a", **keys):
        sim = bench(voltage={"instrument": instrument, **keys})
        return sim, connect(sim, "voltage")

    return start


@pytest.mark.parametrize(
    ("instrument", "identity", "set_up", "query"),
    [
        ("keysight-34461a", "Keysight Technologies,34461A,", "CONF:VOLT:AC;:VOLT:AC:BAND 20", "READ?"),
        ("keysight-34465a", "Keysight Technologies,34465A,", "configure:voltage:ac 10,DEF", "INIT;FETCH?"),
        ("hp-34401a", "HEWLETT-PACKARD,34401A,0,", "SYST:REM;:CONF:VOLT:AC;:DET:BAND 20", "READ?"),
        ("fluke-8845a", "FLUKE,8845A,", "SYST:REM", "MEAS:VOLT:AC?"),
        ("fluke-8846a", "FLUKE,8846A,", "SYST:REM;:CONF:VOLT:AC", "READ?"),
        ("keithley-2000", "KEITHLEY INSTRUMENTS INC.,MODEL 2000,", ":FORM:ELEM READ;:CONF:VOLT:AC", ":READ?"),
        ("keithley-dmm6500", "KEITHLEY INSTRUMENTS,MODEL DMM6500,", ':SENS:FUNC "VOLT:AC"', ":READ?"),
        ("rigol-dm3058", "Rigol Technologies,DM3058E,", "CMDSET RIGOL;:FUNC:VOLT:AC", ":MEAS:VOLT:AC?"),
        ("rigol-dm3058", "Rigol Technologies,DM3058E,", "CMDSET AGILENT;:CONF:VOLT:AC", "READ?"),
        ("siglent-sdm3055", "Siglent Technologies,SDM3055,", "CONF:VOLT:AC", "READ?"),
        ("yokogawa-wt310e", "YOKOGAWA,WT310E,", ":NUM:NORM:ITEM1 U,1;NUM 1", ":NUM:NORM:VAL?"),
    ],
)
def test_documented_set_up_and_reading(meter, instrument, identity, set_up, query):
    sim, dmm = meter(instrument, **EXACT)
    assert dmm.ask("*IDN?").startswith(identity)
    assert dmm.error_after(set_up) == 0
    assert float(dmm.ask(query)) == approx(sim.state().voltage_v, rel=1e-4)


@pytest.mark.parametrize(
    ("instrument", "link", "command", "error"),
    [
        ("keysight-34461a", "tcp", "MEAS:VOLTA:AC?", -113),
        ("keysight-34461a", "tcp", "DET:BAND 20", -113),
        ("keysight-34461a", "tcp", "CONF:VOLT:AC;READ?", -113),
        ("keysight-34461a", "tcp", "VOLT:AC:RANG ten", -104),
        ("keysight-34461a", "tcp", "VOLT:AC:RANG 1e999", -222),
        ("keysight-34461a", "tcp", "FUNC VOLT:AC", -224),
        ("keysight-34461a", "tcp", "FETC?", -230),
        ("hp-34401a", "tcp", "READ?", 550),
        ("hp-34401a", "gpib", "SYST:REM", 514),
        ("fluke-8846a", "tcp", "MEAS:VOLT:AC?", 550),
        ("keithley-dmm6500", "tcp", "CONF:VOLT:AC", -113),
        ("rigol-dm3058", "tcp", "READ?", -113),
        ("rigol-dm3058", "tcp", "CMDSET AGILENT;:FUNC:VOLT:AC", -113),
        ("siglent-sdm3055", "tcp", "VOLT:AC:BAND 20", -113),
    ],
)
def test_a_refused_command_gets_no_reply_and_queues_an_error(meter, instrument, link, command, error):
    assert meter(instrument, link=link)[1].error_after(command) == error


def test_the_error_queue_holds_20_and_outlives_a_reset(meter):
    _, dmm = meter("hp-34401a")
    dmm.send(b"NONSENSE\n" * 25 + b"*RST\n")
    assert [dmm.ask("SYST:ERR?")[:4] for _ in range(21)] == ["-113"] * 19 + ["-350", '+0,"']
    assert dmm.error_after("NONSENSE;*CLS") == 0


@pytest.mark.parametrize("clear", [b"\x03", b"\x18"])
def test_keithley_2000_as_switched_on(meter, clear):
    _, dmm = meter("keithley-2000", terminator="\r")
    dmm.send(b':FUNC "VOLT:AC";:READ?\r:SYST:ERR?\r*ID' + clear)
    assert dmm.line(b"\r").endswith(b"E+00VAC,00INTCHAN\r")
    assert dmm.line(b"\r").startswith(b"-213,")
    assert dmm.line(b"\r") == b"DCL\r"


def test_fluke_in_terminal_mode_echoes(meter):
    _, dmm = meter("fluke-8846a", echo=True)
    dmm.send(b"*OPC?\r\n")
    assert dmm.take(10) == b"*OPC?\r\n1\r\n"


def test_the_local_key(meter):
    sim, dmm = meter("fluke-8846a")
    sim.inject("local-key")
    assert dmm.ask("SYST:REM;:READ?").startswith("+550,")
    assert dmm.error_after("READ?") == 550


def test_a_fixed_range_overloads_and_the_wrong_function_sees_nothing(meter):
    _, dmm = meter()
    assert dmm.ask("MEAS:VOLT:AC? 1") == dmm.ask("MEAS:RES?") == "+9.90000000E+37"
    assert abs(float(dmm.ask("MEAS:VOLT:DC?"))) < 0.001


def test_a_reading_takes_the_filters_time_and_conf_resets_the_filter(meter):
    sim, dmm = meter()
    dmm.ask("CONF:VOLT:AC;:VOLT:AC:BAND 3;:READ?")
    assert sim.now_s() == approx(2.875)
    dmm.ask("CONF:VOLT:AC;:READ?")
    assert sim.now_s() == approx(3.875)


def test_a_reading_on_the_move_lags_by_half_its_window_and_the_filter(bench, connect):
    sim = bench(coil={"start_a": 60}, voltage=EXACT | {"reading_s": 1.0, "lag_s": 0.3})
    connect(sim, "drive").call(5, 0, ON)
    sim.clock.sleep(5)
    reading_v = float(connect(sim, "voltage").ask("MEAS:VOLT:AC?"))
    earlier = bench(coil={"start_a": sim.state().setting_a - 1.5 * (0.5 + 0.3)})
    assert reading_v == approx(earlier.state().voltage_v, rel=5e-4)
    assert reading_v < 0.99 * sim.state().voltage_v


def test_noise_is_seeded_and_of_the_stated_size(bench, connect):
    def readings(seed):
        dmm = connect(bench(seed=seed, voltage={"noise_pct": 1}), "voltage")
        return [float(dmm.ask("MEAS:VOLT:AC?")) for _ in range(100)]

    first = readings(1)
    assert first == readings(1) != readings(2)
    assert statistics.stdev(first) / statistics.mean(first) == approx(0.01, rel=0.25)


def test_coil_current_through_a_clamp(bench, connect):
    sim = bench(current={"instrument": "keysight-34461a", "ratio": 10})
    expected_a = 124 * sim.state().voltage_v / 100 / 10
    assert float(connect(sim, "current").ask("MEAS:CURR:AC?")) == approx(expected_a, rel=0.003)


@pytest.mark.parametrize(
    ("signal", "query", "middle", "broken"),
    [("loop", "CURR:DC", 0.012, 0), ("voltage", "VOLT:DC", 3, 0), ("potentiometer", "RES", 600, 9.9e37)],
)
def test_position_on_a_multimeter(bench, connect, signal, query, middle, broken):
    sim = bench(coil={"start_a": 110}, position={"instrument": "keysight-34465a", "signal": signal, **EXACT})
    dmm = connect(sim, "position")
    assert float(dmm.ask(f"MEAS:{query}?")) == approx(middle)
    sim.inject("broken-loop")
    assert float(dmm.ask(f"MEAS:{query}?")) == broken


def test_waveshare_analog_shows_a_broken_loop_only_in_mode_2(bench, connect):
    sim = bench(coil={"start_a": 110}, position={"link": "rtu-tcp"})
    module = connect(sim, "position")
    module.send(bytes.fromhex("01 04 00 00 00 08 F1 CC"))
    assert struct.unpack(">8H", module.reply()[2:]) == approx((12000, 0, 0, 0, 0, 0, 0, 0), abs=5)
    sim.inject("broken-loop")
    assert module.words(4, 0) == [0]
    module.send(bytes.fromhex("01 06 10 00 00 03 CD 0B"))
    assert module.take(8) == bytes.fromhex("01 06 10 00 00 03 CD 0B")
    assert module.words(4, 0) == [4000]


def test_moxa_reports_burn_out_and_over_range(bench, connect):
    sim = bench(coil={"start_a": 65}, position={"instrument": "moxa-e1240", **EXACT})
    module = connect(sim, "position")
    assert (module.words(4, 0), module.real(4, 8), module.words(4, 60)) == ([16384], approx(8.0), [0])
    sim.inject("overload", role="position", count=2)
    assert (module.words(4, 0), module.words(4, 60)) == ([0xFFFF], [2])
    sim.inject("broken-loop")
    assert (module.words(4, 0), module.words(4, 60)) == ([0], [1])


@pytest.mark.parametrize(("below_limit", "shown"), [("zero", 0.0), ("nan", math.nan)])
def test_janitza_under_its_lowest_voltage(meter, below_limit, shown):
    sim, panel = meter("janitza-umg604", below_limit=below_limit)
    assert panel.real(3, 19000) == approx(shown, nan_ok=True)
    sim.inject("earth-fault")
    sim.clock.sleep(1)
    assert panel.real(3, 19000) == approx(100, rel=0.003)
    assert struct.unpack("<f", panel.call(3, 19050 + 32768, 2)[2:]) == (50,)


def test_janitza_may_also_fall_silent(meter):
    _, panel = meter("janitza-umg604", below_limit="silence")
    panel.post(3, 19000, 2)
    assert panel.call(4, 19000, 2) == b"\x84\x01"


def test_eastron_reads_only_whole_values(bench, connect):
    sim = bench("lab-good", power={"instrument": "modbus-template", "link": "rtu-tcp", **EXACT})
    sim.set_source(230.2)
    sim.clock.sleep(2)
    panel = connect(sim, "power")
    panel.send(bytes.fromhex("01 04 00 00 00 02 71 CB"))
    assert panel.take(9)[:6] == bytes.fromhex("01 04 04 43 66 33")
    assert panel.call(4, 1, 2) == panel.call(4, 0, 3) == panel.call(4, 0, 82) == b"\x84\x02"
    assert panel.words(4, 0) == panel.words(4, 70) != [0x4366]


def test_polling_an_analyser_faster_than_it_updates_gains_nothing(meter):
    sim, analyser = meter("yokogawa-wt310e", noise_pct=1)
    first, again = analyser.ask(":NUM:VAL? 1"), analyser.ask(":NUM:VAL? 1")
    sim.clock.sleep(0.25)
    assert first == again != analyser.ask(":NUM:VAL? 1")


def test_wt310e_has_no_angle_at_the_low_end(bench, connect):
    sim = bench(
        "symmetrical",
        phase={"instrument": "yokogawa-wt310e"},
        power={"instrument": "yokogawa-wt310e-modbus"},
    )
    assert connect(sim, "phase").ask(":NUM:NORM:VAL?").split(",")[5:7] == ["NAN", "NAN"]
    registers = connect(sim, "power")
    assert registers.words(4, 2012, 2) == [0x7E95, 0x1BEE]
    sim.inject("overload", role="power")
    assert registers.words(4, 2000, 2) == [0x7E94, 0xF56A]


def test_a_late_reply_comes_before_the_next_answer(meter):
    sim, dmm = meter()
    sim.inject("late-reply")
    dmm.send(b"*IDN?\n")
    assert dmm.ask("*OPC?").startswith("Keysight")
    assert dmm.line() == b"1\n"


def test_the_rest_of_a_torn_reply_comes_at_its_time(meter):
    sim, dmm = meter(**EXACT)
    sim.inject("torn-reply", delay_s=5)
    dmm.send(b"MEAS:VOLT:AC?\n")
    assert dmm.socket.recv(100) == b"+2.6"
    sim.clock.sleep(5)
    assert float(dmm.line()) > 1e6  # a number, and wrong


def test_device_clear_drops_a_waiting_reply(meter):
    sim, dmm = meter()
    sim.inject("torn-reply")
    dmm.send(b"*IDN?\n")
    assert dmm.take(4) == b"Keys"
    assert dmm.ask("\x03*OPC?") == "1"


def test_spoiled_replies_are_counted(meter):
    sim, dmm = meter()
    sim.inject("garbled-reply", count=2)
    sim.inject("missing-reply")
    sim.inject("overload")
    dmm.send(b"*IDN?\n" * 3 + b"MEAS:VOLT:AC?\n")
    assert not dmm.line().isascii()
    assert not dmm.line().isascii()
    assert dmm.line() == b"+9.90000000E+37\n"
    assert float(dmm.ask("READ?")) < 3


def test_a_write_is_obeyed_though_its_reply_is_lost(bench, connect):
    sim = bench()
    board = connect(sim, "drive")
    sim.inject("missing-reply", role="drive", writes_only=True)
    assert board.bits() == 0
    board.post(5, 0x200, 10)
    assert board.call(1, 0, 2) == b"\x01\x01\x01"
    assert [frame[1] for _, frame in sim.requests("drive")] == [1, 5, 1]


def test_a_dropped_link_can_be_opened_again_after_its_duration(meter, connect):
    sim, dmm = meter()
    dmm.ask("*IDN?")
    sim.inject("dropped-link", duration_s=10)
    for client in (dmm, connect(sim, "voltage")):
        with pytest.raises(ConnectionError):
            client.ask("*IDN?")
    sim.clock.sleep(10)
    assert connect(sim, "voltage").ask("*OPC?") == "1"


def test_a_dead_board_neither_answers_nor_obeys(bench, connect):
    sim = bench()
    board = connect(sim, "drive")
    sim.inject("dead", role="drive")
    board.socket.settimeout(0.2)
    with pytest.raises(TimeoutError):
        board.pulse(0, 1)
    assert sim.closures() == []
