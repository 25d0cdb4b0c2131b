"""The message-based way through pyvisa, which USB and GPIB share, against a small VXI-11 server."""

import struct

import pytest

from coiltest.model.errors import InstrumentError
from tests.drivers.peers import Scpi

CREATE_LINK, WRITE, READ, CLEAR = 10, 11, 12, 15
LOCKED, TIMED_OUT, END = 11, 15, 4
RIGOL = "Rigol Technologies,DM3068,DM3O1,01.01"


class Vxi11(Scpi):
    """Like a DM3068, it refuses a write with a lock time-out. After a time-out it is mute until cleared."""

    output, mute = None, False

    @property
    def address(self):
        return f"TCPIP::127.0.0.1,{self.port}::INSTR"

    def request_size(self, pending):
        size = 4 + (int.from_bytes(pending[:4]) & 0x7FFFFFFF)
        return size if len(pending) >= size else 0

    def answer(self, request):
        body = (
            request[4:8]
            + struct.pack(">5I", 1, 0, 0, 0, 0)
            + self._call(int.from_bytes(request[24:28]), request[44:])
        )
        return struct.pack(">I", 0x80000000 | len(body)) + body

    def _call(self, procedure, arguments):
        if procedure == CREATE_LINK:
            return struct.pack(">4I", 0, 1, 0, 1024)
        if procedure == WRITE:
            _, _, lock_timeout, _, size = struct.unpack_from(">5I", arguments)
            if lock_timeout:
                return struct.pack(">2I", LOCKED, 0)
            self.output = super().answer(arguments[20 : 20 + size])
            return struct.pack(">2I", 0, size)
        if procedure == READ:
            data, self.output = self.output, None
            self.mute |= not data
            if self.mute:
                return struct.pack(">3I", TIMED_OUT, 0, 0)
            return struct.pack(">3I", 0, END, len(data)) + data + bytes(-len(data) % 4)
        self.mute &= procedure != CLEAR
        return bytes(4)


def test_a_rigol_is_written_without_a_lock_and_recovers_from_a_time_out(keep, opened):
    peer = keep(Vxi11(RIGOL, {":MEAS:VOLT:AC?": ["1.500000e+00", None, "2.500000e+00"]}))
    voltage = opened(voltage={"instrument": "rigol-dm3068", "address": peer.address}).voltage
    assert [voltage.read(), voltage.read()] == [1.5, 2.5]


def test_without_that_setting_it_is_locked(keep, opened, tmp_path):
    (tmp_path / "own.toml").write_text('based_on = "rigol-dm3058"\n[scpi]\nno_lock_wait = false\n')
    with pytest.raises(InstrumentError):
        opened(voltage={"instrument": "own.toml", "address": keep(Vxi11(RIGOL)).address})
