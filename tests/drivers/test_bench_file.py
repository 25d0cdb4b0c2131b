"""Reading the bench file. No test here opens an address."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from coiltest.model.errors import InputError
from coiltest_drivers.address import parse_address
from coiltest_drivers.wiring import read_wiring

USUAL = """\
settle_s = 2.0

[voltage]
instrument = "keysight-34461a"
address = "TCPIP::127.0.0.1::5025::SOCKET"

[position]
instrument = "waveshare-analog-8ch"
address = "modbus-tcp://127.0.0.1:5020?unit=1"
channel = 0
scale = [[4000, 20.0], [20000, 200.0]]

[drive]
instrument = "waveshare-relay"
address = "modbus-rtu-tcp://127.0.0.1:4196?unit=1"
raise = 0
lower = 1
travel_s = 120
"""


@pytest.fixture
def plan(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "bench.toml").write_bytes(text.encode(encoding))
        return read_wiring(tmp_path / "bench.toml")

    return read


def test_the_first_version_of_both_formats():
    roles = read_wiring(Path(__file__).parent / "fixtures" / "bench.toml").roles
    voltage, position, drive = roles["voltage"], roles["position"], roles["drive"]
    assert (voltage.address.place, str(voltage.line), voltage.timeout_s) == ("COM3", "4800 baud 7E2", 8)
    assert (voltage.table.serial, voltage.table.calibrated) == ("1234", "2025-03-01")
    assert voltage.profile.measure["ac-voltage"].query == "VAL?"
    assert voltage.profile.measure["ac-current"].query == "READ?"
    assert (roles["current"].measurand, roles["resistance"].measurand) == ("ac-voltage", "resistance-4w")
    assert (position.device, str(position.line), position.channel) == (("COM4", 2), "19200 baud 8E1", 1)
    assert (drive.table.raise_, drive.table.end_contact, drive.profile.relays.pulse.address) == (
        2,
        "opens",
        512,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_notepad_saves_it(plan, encoding):
    assert plan(USUAL.replace("\n", "\r\n"), encoding) == plan(USUAL)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("travel_s", "travel", "did you mean 'travel_s'"),
        ("travel_s = 120", "", "'drive.travel_s' is missing"),
        ("settle_s = 2.0", "settle_s = 2,0", "decimal point"),
        ("settle_s = 2.0", "settle_s = nan", "settle_s"),
        ("settle_s = 2.0", "time_scale = 10", "would cut short every wait"),
        ("keysight-34461a", "34461", "did you mean keysight-34461a"),
        ("keysight-34461a", "meters/own.toml", "no such profile or file"),
        ("keysight-34461a", "x" * 900, "no such profile or file"),
        ("keysight-34461a", "janitza-umg604", "needs an address such as modbus-tcp"),
        ("::5025::SOCKET", ":5025", "should look like TCPIP::HOST::5025::SOCKET"),
        ('SOCKET"', 'SOCKET"\nratio = 0', "not 0"),
        ('SOCKET"', 'SOCKET"\nratio = -1', "greater than 0"),
        ('SOCKET"', 'SOCKET"\nbaud = 9600', "is for a serial port"),
        ("[voltage]", "[phase]", "does not measure phase"),
        ("[voltage]", "[source]", "is not a source"),
        (
            '[voltage]\ninstrument = "keysight-34461a"',
            '[phase]\nratio = 100\ninstrument = "yokogawa-wt310e"',
            "angle",
        ),
        ("channel = 0", "channel = 8", "the last is 7"),
        ("channel = 0", "", "'channel' is missing"),
        ("[20000, 200.0]]", "[12000, 250], [20000, 200.0]]", "only rise or fall"),
        (", [20000, 200.0]", "", "two or more"),
        ("lower = 1", "lower = 0", "different relays"),
        ("lower = 1", "lower = 255", "the last relay"),
        ("lower = 1", "lower = true", "should be a number"),
        ("4196?unit=1", "4196?unit=0", "unit should be 1 to 255"),
        ("4196?unit=1", "4196?slave=1", "takes only unit"),
        ("4196", "5020", "different protocols"),
        ("waveshare-relay", "moxa-e1240", "has no relays"),
        (USUAL, "", "names no instrument"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_named(plan, old, new, message):
    with pytest.raises(InputError, match=rf"bench\.toml.*{message}"):
        plan(USUAL.replace(old, new))


def test_fast_time_is_refused_on_a_real_serial_port(plan):
    fast = "simulated = true\ntime_scale = 10\n" + USUAL
    assert plan(fast).file.time_scale == 10
    with pytest.raises(InputError, match="would cut short"):
        plan(fast.replace("modbus-rtu-tcp://127.0.0.1:4196", "modbus-rtu://COM3"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('based_on = "nothing"', "names no bundled profile"),
        ('based_on = "hp-34401a"\n[measure.ac-voltage]\nquery = "READ?\\nOUTP ON"', "one line"),
        ('based_on = "hp-34401a"\n[measure.ac-voltage]\nlowest = 1', "did you mean 'lowest_valid'"),
        ('description = "x"\nprovenance = "x"', r"\[scpi\] or a \[modbus\]"),
    ],
)
def test_a_mistake_in_a_profile_is_named(plan, tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        plan(USUAL.replace("keysight-34461a", "own.toml"))


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("tcpip0::LocalHost::5025::socket", ("scpi", "socket", "localhost", 5025, 1)),
        ("TCPIP0::127.0.0.1::inst0::INSTR", ("scpi", "vxi11", "127.0.0.1", 0, 1)),
        ("COM12", ("scpi", "serial", "COM12", 0, 1)),
        ("ASRL/dev/ttyUSB0::INSTR", ("scpi", "serial", "/dev/ttyUSB0", 0, 1)),
        ("modbus-tcp://127.0.0.1", ("modbus-tcp", "socket", "127.0.0.1", 502, 1)),
        ("modbus-rtu:///dev/ttyUSB0?baud=9600&unit=7", ("modbus-rtu", "serial", "/dev/ttyUSB0", 0, 7)),
        ("modbus-rtu:///com3", ("modbus-rtu", "serial", "COM3", 0, 1)),
    ],
)
def test_addresses(text, parts):
    address = parse_address(text)
    assert (address.framing, address.transport, address.place, address.port, address.unit) == parts


PIECES = [
    "TCPIP",
    "ASRL",
    "modbus-tcp://",
    "modbus-rtu://",
    "::",
    ":",
    "/",
    "?",
    "&",
    "unit=",
    "INSTR",
    "SOCKET",
]


@given(st.lists(st.sampled_from([*PIECES, "127.0.0.1", "0", "99999", "[", "%00", "\n", "é"]), max_size=7))
def test_any_address_is_understood_or_explained(pieces):
    try:
        assert parse_address("".join(pieces)).endpoint
    except ValueError as error:
        assert str(error).startswith(("it", "after the ?"))
