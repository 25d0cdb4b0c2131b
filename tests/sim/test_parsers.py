"""Properties of the wire parsers: any bytes are survived, and how they are cut makes no difference."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coiltest_sim import VirtualClock, load_scenario
from coiltest_sim.plant.plant import Plant
from coiltest_sim.plant.timeline import Timeline
from coiltest_sim.scenario import InstrumentSpec
from coiltest_sim.wire.catalogue import CATALOGUE, speaker_for
from coiltest_sim.wire.modbus import crc
from coiltest_sim.wire.probe import Probe
from coiltest_sim.wire.scpi import commands, matches
from tests.sim.clients import with_crc

LAB = load_scenario("lab-good")
MODBUS = [name for name, entry in CATALOGUE.items() if entry.is_modbus]
SCPI = [name for name in CATALOGUE if name not in MODBUS]

addresses = st.sampled_from([0, 1, 8, 24, 60, 255, 0x200, 0x401, 2000, 19000, *range(0x1000, 0x100C)])
words = st.integers(0, 12) | st.sampled_from([0xFF00, 0x5500, 0xAA55, 0xFFFF])
pdus = st.builds(lambda *parts: struct.pack(">BHH", *parts), st.integers(1, 6), addresses, words)
HEADERS = """*IDN? *RST READ? INIT FETC? FUNC CONF:VOLT:AC MEAS:RES? VOLT:AC:RANG VOLT:AC:BAND DET:BAND CMDSET
FORM:ELEM SYST:REM NUM:VAL? NUM:NUM NUM:ITEM3 NUM:PRES RATE VOLT:AC FREQ OUTP CURR:LIM MEAS:POW:AC?""".split()  # noqa: SIM905
arguments = st.sampled_from(["", "ON", "MAX", "0", "20", "1e999", "nan", "'", '"VOLT:AC"', "250MS", ","])
lines = st.lists(st.tuples(st.sampled_from(HEADERS), arguments | st.text(max_size=4)), min_size=1, max_size=6)


def speaker(name, link="tcp"):
    spec = InstrumentSpec(instrument=name, link=link)
    return speaker_for(Probe(Plant(LAB, Timeline(VirtualClock())), CATALOGUE[name].roles[0], spec, seed=1))


def split_in_pieces(device, stream, size):
    requests, rest = [], b""
    for start in range(0, len(stream), size):
        whole, rest = device.split(rest + stream[start : start + size])
        requests += whole
    return requests, rest


@given(st.binary(max_size=40))
def test_the_checksum_agrees_with_pymodbus(data):
    assert data + crc(data) == with_crc(data)


@given(st.lists(pdus | st.just(bytes.fromhex("10 1000 0001 02 0003")), max_size=5), st.integers(1, 20))
def test_modbus_frames_may_arrive_in_any_pieces(requests, size):
    rtu = [with_crc(b"\x01" + pdu) for pdu in requests]
    tcp = [struct.pack(">HHHB", n, 0, len(pdu) + 1, 1) + pdu for n, pdu in enumerate(requests)]
    for link, frames in (("rtu-tcp", rtu), ("tcp", tcp)):
        assert split_in_pieces(speaker("waveshare-relay", link), b"".join(frames), size) == (frames, b"")


@given(pdus, st.integers(0, 63))
def test_an_rtu_frame_with_a_flipped_bit_is_no_request(pdu, bit):
    frame = (int.from_bytes(with_crc(b"\x01" + pdu)) ^ 1 << bit).to_bytes(8)
    assert speaker("waveshare-relay", "serial").split(frame)[0] == []


@pytest.mark.parametrize("name", MODBUS)
@given(st.lists(pdus | st.binary(min_size=1, max_size=12), max_size=6))
def test_every_modbus_request_gets_a_well_formed_reply(name, requests):
    device = speaker(name)
    for pdu in requests:
        reply = device.answer(struct.pack(">HHHB", 513, 0, len(pdu) + 1, 1) + pdu)
        assert struct.unpack(">HHHB", reply[:7]) == (513, 0, len(reply) - 6, 1)
        if reply[7] & 0x80:
            assert (reply[7], len(reply)) == (pdu[0] | 0x80, 9)
        else:
            assert reply[7:] == pdu[:5] or (reply[7], reply[8]) == (pdu[0], len(reply) - 9)
        assert device.garble(reply) != reply or reply[7] == 0x83


@given(st.binary(max_size=60), st.integers(1, 9))
def test_scpi_lines_may_arrive_in_any_pieces(stream, size):
    device = speaker("keysight-34461a")
    assert split_in_pieces(device, stream, size) == device.split(stream)


@pytest.mark.parametrize("name", sorted(set(SCPI) - {"keysight-34465a", "fluke-8845a", "chroma-61500"}))
@given(lines, st.binary(max_size=20))
def test_a_scpi_instrument_survives_anything(name, line, noise):
    device = speaker(name)
    identity = device.answer(b"*IDN?")
    text = ";:".join(f"{header} {argument}" for header, argument in line)
    for request in device.split(text.encode() + b"\n" + noise + b"\n")[0]:
        reply = device.answer(request)
        assert reply.isascii()
        assert reply.count(b"\n") == (1 if reply else 0)
    assert device.answer(b"*IDN?") == identity


def test_a_chain_keeps_its_branch():
    assert commands(' :SENS:VOLT:AC:RANG 10;*CLS; BAND 20;:FUNC "A;B";') == [
        ("SENS:VOLT:AC:RANG", "10"), ("*CLS", ""), ("SENS:VOLT:AC:BAND", "20"), ("FUNC", '"A;B"'),
    ]  # fmt: skip


def test_a_header_is_short_or_long_and_nothing_between():
    spellings = ["volt:rang?", "SENSE:Voltage:DC:RANGE?", "VOLTA:RANG?", "VOLT:RANG", "SENS:RANG?"]
    assert [matches("[SENSe:]VOLTage[:DC]:RANGe?", text) for text in spellings] == [True] * 2 + [False] * 3
