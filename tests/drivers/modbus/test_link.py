"""The Modbus driver against example frames, pymodbus's server, and replies that pymodbus would accept."""

import asyncio
import math
import socket
import struct
import threading

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from coiltest.model.errors import InstrumentError, OutOfRange
from coiltest.workflows.on_bench.check import check_bench
from tests.drivers.peers import HANG_UP, QUICK_S, SERIAL, Modbus, floats, late, registers, rtu, write_bench

LINKS = ["tcp", "rtu-tcp", SERIAL]
LOOP = {"instrument": "waveshare-analog-8ch", "channel": 0, "scale": [[4000, 20.0], [20000, 200.0]]}


@pytest.fixture
def meter(keep, opened):
    def start(device, link="rtu-tcp", profile="modbus-template", role="voltage", **keys):
        peer = keep(Modbus(device, link))
        return peer, getattr(opened(**{role: {"instrument": profile, "address": peer.address, **keys}}), role)

    return start


@pytest.fixture
def indicator(keep, opened):
    def start(values, **keys):
        peer = keep(Modbus(registers(values), "tcp"))
        return peer, opened(position=LOOP | {"address": peer.address} | keys).position

    return start


@pytest.mark.parametrize("link", ["rtu-tcp", SERIAL])
def test_eastrons_example_frames(meter, link):
    peer, voltage = meter(registers(floats({0: 111.0})), link)
    peer.spoil = [lambda _: bytes.fromhex("01 04 04 43 66 33 34 1B 38")]
    assert voltage.read() == pytest.approx(230.2)
    assert peer.requests[-1] == bytes.fromhex("01 04 00 00 00 02 71 CB")


def test_pymodbus_server(opened):
    async def start():
        device = SimDevice(1, simdata=[SimData(19000, values=230.2, datatype=DataType.FLOAT32)])
        server = ModbusTcpServer(device, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        address = f"modbus-tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}?unit=1"
        assert opened(
            voltage={"instrument": "janitza-umg604", "address": address}
        ).voltage.read() == pytest.approx(230.2)
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    "spoil", [late, lambda frame: late(frame, 4), lambda _: None], ids=["late", "torn", "missing"]
)
def test_a_late_reply_does_not_answer_the_next_request(meter, link, spoil):
    values, asked = floats({0: 100.0, 2: 0.0}), []

    def counting(*request):
        asked.append(request)
        values.update(floats({0: 100.0 + len(asked)}))
        return registers(values)(*request)

    peer, voltage = meter(counting, link, timeout_s=QUICK_S)
    peer.spoil = [spoil]
    for _ in range(2):
        assert voltage.read() == 100.0 + len(asked)


@pytest.mark.parametrize(
    "wrong",
    [
        pytest.param(rtu(bytes.fromhex("01 04 02 43 66")), id="too few registers"),
        pytest.param(rtu(bytes.fromhex("01 03 04 43 66 33 34")), id="another function"),
        pytest.param(rtu(bytes.fromhex("02 04 04 43 66 33 34")), id="another unit"),
        pytest.param(bytes.fromhex("01 04 04 43 67 33 34 1B 38"), id="wrong CRC"),
        pytest.param(rtu(bytes.fromhex("01 84 06")), id="busy"),
        pytest.param(HANG_UP, id="hung up"),
    ],
)
def test_a_wrong_reply_is_no_reading(meter, wrong):
    peer, voltage = meter(registers(floats({0: 111.0})), timeout_s=QUICK_S)
    peer.spoil = [lambda _: wrong]
    assert voltage.read() == 111.0


def test_a_unit_that_is_busy_with_a_late_reply_may_turn_connections_away(meter):
    peer, voltage = meter(registers(floats({0: 111.0})), "tcp", timeout_s=1.5)
    peer.spoil = [lambda _: None, *[lambda _: HANG_UP] * 3]
    assert (voltage.read(), peer.connections) == (111.0, 5)


def test_noise_before_a_reply_is_skipped(meter):
    peer, voltage = meter(registers(floats({0: 111.0})))
    peer.spoil = [lambda frame: b"\x00\xff" + frame]
    assert voltage.read() == 111.0


def test_an_exception_reply_is_an_error(meter):
    with pytest.raises(InstrumentError, match=r"exception 2.*no such address"):
        meter(registers({}))


@pytest.mark.parametrize(("link", "advice"), [("tcp", "modbus-rtu-tcp://"), ("rtu-tcp", "modbus-tcp://")])
def test_silence_suggests_the_unit_and_the_other_framing(meter, link, advice):
    with pytest.raises(InstrumentError, match=rf"no answer.*unit number \(1\).*{advice}"):
        meter(lambda *_: None, link, timeout_s=0.05)


def test_silence_after_an_answer_suggests_the_cable(meter):
    peer, voltage = meter(registers(floats({0: 111.0})), timeout_s=QUICK_S)
    peer.device = lambda *_: None
    with pytest.raises(InstrumentError, match="answered before"):
        voltage.read()


def test_a_unit_that_has_died_is_then_asked_once_and_may_come_back(meter):
    peer, voltage = meter(device := registers(floats({0: 111.0})), "tcp")
    peer.device, counts = lambda *_: HANG_UP, []
    for _ in range(2):
        peer.requests.clear()
        with pytest.raises(InstrumentError, match="closed the connection"):
            voltage.read()
        counts.append(len(peer.requests))
    peer.device = device
    assert (counts, voltage.read()) == ([3, 1], 111.0)


def test_a_port_where_nothing_listens(keep, opened):
    reserved = keep(socket.socket())
    reserved.bind(("127.0.0.1", 0))
    with pytest.raises(InstrumentError, match="nothing listens"):
        opened(position=LOOP | {"address": f"modbus-tcp://127.0.0.1:{reserved.getsockname()[1]}"})


def test_swapped_words_are_named_and_not_read_as_zero(meter, tmp_path):
    device = registers({0: 0x3333, 1: 0x4366})
    with pytest.raises(OutOfRange, match="word_order"):
        meter(device)[1].read()
    (tmp_path / "own.toml").write_text('based_on = "modbus-template"\n[modbus]\nword_order = "low-first"\n')
    assert meter(device, profile="own.toml")[1].read() == pytest.approx(230.2)


@pytest.mark.parametrize(
    ("bits", "code"),
    [(0x7E94F56A, "overload"), (0x7E951BEE, "below-range"), (0x7FC00000, "below-range"), (0, "below-range")],
)
def test_yokogawas_binary_marks(meter, bits, code):
    device = registers(dict(zip((2000, 2001), struct.unpack(">HH", bits.to_bytes(4)), strict=True)))
    with pytest.raises(OutOfRange) as caught:
        meter(device, "tcp", "yokogawa-wt310e-modbus")[1].read()
    assert caught.value.code == code


def test_the_phase_follows_from_the_powers_even_if_the_map_has_gaps(meter):
    _, phase = meter(registers(floats({0: 230.0, 6: 1.0, 12: 100.0, 24: 100 * math.sqrt(3)})), role="phase")
    assert phase.read() == pytest.approx(60)


def test_a_free_running_meter_is_not_read_twice_in_one_update(meter, clock):
    _, voltage = meter(registers(floats({0: 111.0})))
    voltage.read()
    voltage.read()
    assert 1.0 <= clock.now_s() < 1.02


def test_a_calibration_table_in_any_order(indicator):
    values = {3: 0}
    _, position = indicator(values, channel=3, scale=[[20000, 20], [4000, 200], [12000, 80]])
    for raw, setting_a in [(4000, 200), (8000, 140), (16000, 50), (20000, 20), (3900, 201.5)]:
        values[3] = raw
        assert position.read_a() == pytest.approx(setting_a)


@pytest.mark.parametrize("raw", [0, 3000, 22000, 0xFFFF])
def test_a_broken_loop_is_no_position(indicator, raw):
    with pytest.raises(InstrumentError) as caught:
        indicator({0: raw})[1].read_a()
    assert caught.value.code == "position-signal"


def test_moxas_status_counts_although_the_value_looks_right(indicator):
    values = {0: 0, 60: 0, 24: 4}
    _, position = indicator(values, instrument="moxa-e1240", scale=[[0, 20], [65535, 200]])
    assert position.read_a() == 20
    values[60] = 1
    with pytest.raises(InstrumentError, match="burn-out"):
        position.read_a()


@pytest.mark.parametrize(
    ("mode", "obeys", "warning"),
    [
        (2, True, ""),
        (3, True, "changed from mode 3 to mode 2"),
        (3, False, "may read as 4 mA"),
        (0, False, "does not suit"),
    ],
)
def test_a_loop_is_read_in_the_mode_that_shows_a_break(keep, tmp_path, mode, obeys, warning):
    values = {0: 12000, 0x1000: mode}

    def module(function, address, number):
        if function == 6 and obeys:
            values[address] = number
            return struct.pack(">BHH", function, address, number)
        return registers(values)(function, address, number)

    address = keep(Modbus(module)).address
    [trial] = check_bench(write_bench(tmp_path / "bench.toml", position=LOOP | {"address": address}))
    assert trial.reading == 110
    assert [warning in text for text in trial.warnings] == [True] * bool(warning)


def test_a_module_that_is_silent_about_its_mode(keep, opened):
    peer = keep(
        Modbus(lambda function, *rest: registers({0: 12000})(function, *rest) if function == 4 else None)
    )
    assert opened(position=LOOP | {"address": peer.address, "timeout_s": QUICK_S}).position.read_a() == 110
