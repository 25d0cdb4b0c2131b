"""Scripted instruments on a loopback socket or a pty. They share no code with drivers or simulator."""

import json
import os
import re
import select
import socket
import struct
import sys
import threading
from contextlib import suppress

import pytest

HANG_UP = object()
QUICK_S = 0.3  # the time-out of a test that waits for one
needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty")
SERIAL = pytest.param("serial", marks=needs_pty)


def write_bench(path, **tables):
    lines = [f"{key} = {json.dumps(value)}" for key, value in tables.items() if not isinstance(value, dict)]
    for role, table in tables.items():
        if isinstance(table, dict):
            lines += [f"[{role}]", *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def rtu(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + struct.pack("<H", crc)


class Late(bytes):
    """A reply whose first `on_time` bytes are sent at once, and the rest just before the next answer."""

    on_time = 0


def late(reply, on_time=0):
    held = Late(reply)
    held.on_time = on_time
    return held


class Peer:
    """Serves one connection at a time. What is late crosses into the next one, as through a serial bridge."""

    def __init__(self, link):
        self.link, self.requests, self.connections = link, [], 0
        self._held, self._done = b"", False
        if link == "serial":
            import tty

            self._ours, self._theirs = os.openpty()
            tty.setraw(self._theirs)
            self.place = os.ttyname(self._theirs)
        else:
            self._listener = socket.create_server(("127.0.0.1", 0))
            self.port = self._listener.getsockname()[1]
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done = True
        self._thread.join()
        if self.link == "serial":
            os.close(self._ours)
            os.close(self._theirs)
        else:
            self._listener.close()

    def _readable(self, source):
        while not self._done:
            if select.select([source], [], [], 0.02)[0]:
                return True
        return False

    def _serve(self):
        if self.link == "serial":
            self._talk(self._ours, lambda: os.read(self._ours, 999), lambda data: os.write(self._ours, data))
            return
        while self._readable(self._listener):
            with self._listener.accept()[0] as line, suppress(OSError):
                self.connections += 1
                self._talk(line, lambda line=line: line.recv(999), line.sendall)

    def _talk(self, source, receive, send):
        pending = b""
        while self._readable(source) and (data := receive()):
            pending += data
            while size := self.request_size(pending):
                request, pending = pending[:size], pending[size:]
                self.requests.append(request)
                reply = self.answer(request)
                if reply is HANG_UP:
                    return
                if isinstance(reply, Late):
                    send(self._held + reply[: reply.on_time])
                    self._held = reply[reply.on_time :]
                elif reply:
                    send(self._held + reply)
                    self._held = b""


class Scpi(Peer):
    """`replies` maps a query to its reply, or to a list of replies whose last one repeats.

    Any other query gives back what was last set under its header.
    """

    def __init__(self, identity, replies=None, link="tcp", end=b"\n", echo=False):
        super().__init__(link)
        self.replies = {"*IDN?": identity, "SYST:ERR?": '+0,"No error"', **(replies or {})}
        self._end, self._echo, self._settings = end, echo, {}

    @property
    def address(self):
        return (
            f"ASRL{self.place}::INSTR" if self.link == "serial" else f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        )

    @property
    def commands(self):
        return [request.decode().strip() for request in self.requests]

    def request_size(self, pending):
        return pending.find(b"\n") + 1

    def answer(self, request):
        command = request.decode().strip()
        header, _, value = command.partition(" ")
        if function := re.fullmatch(r':?(?:CONF:|FUNC:|SENS:FUNC ")([A-Z:]+)"?', command):
            self._settings |= dict.fromkeys(("FUNC?", ":FUNC?", ":SENS:FUNC?"), function[1])
        elif value:
            self._settings[f"{header}?"] = value
        reply = self.replies.get(command, self._settings.get(command))
        if isinstance(reply, list):
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        if isinstance(reply, str):
            reply = reply.encode() + self._end
        return request + (reply or b"") + b"=>\r\n" if self._echo else reply


class Modbus(Peer):
    """`device(function, address, number)` gives the reply's PDU. `spoil` lists changes to the next frames."""

    def __init__(self, device, link="rtu-tcp"):
        super().__init__(link)
        self.device, self.spoil = device, []

    @property
    def address(self):
        if self.link == "serial":
            return f"modbus-rtu://{self.place}?baud=9600&unit=1"
        return f"modbus-{self.link}://127.0.0.1:{self.port}?unit=1"

    @property
    def asked(self):
        return [struct.unpack_from(">BHH", frame, 7 if self.link == "tcp" else 1) for frame in self.requests]

    def request_size(self, pending):
        size = 12 if self.link == "tcp" else 8
        return size if len(pending) >= size else 0

    def answer(self, request):
        unit = request[6:7] if self.link == "tcp" else request[:1]
        pdu = self.device(*self.asked[-1])
        if pdu is None or pdu is HANG_UP:
            return pdu
        frame = (
            request[:4] + struct.pack(">H", len(pdu) + 1) + unit + pdu
            if self.link == "tcp"
            else rtu(unit + pdu)
        )
        return self.spoil.pop(0)(frame) if self.spoil else frame


def registers(values):
    """A device that answers reads from this map, as it is at that moment, and refuses the rest."""

    def device(function, address, count):
        wanted = range(address, address + count)
        if function not in (3, 4) or not all(n in values for n in wanted):
            return bytes([function | 0x80, 2])
        return struct.pack(f">BB{count}H", function, 2 * count, *(values[n] for n in wanted))

    return device


def floats(values):
    """The registers that hold these float32 values, high word first."""
    return {
        address + n: word
        for address, value in values.items()
        for n, word in enumerate(struct.unpack(">HH", struct.pack(">f", value)))
    }
