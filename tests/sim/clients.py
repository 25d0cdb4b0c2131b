"""A bare socket client, so that the tests see every byte."""

import re
import socket
import struct

from pymodbus.framer import FramerRTU

ON, OFF = 0xFF00, 0


def tcp_port(address):
    return int(re.search(r"127\.0\.0\.1:+(\d+)", address)[1])


def with_crc(frame):
    return frame + FramerRTU.compute_CRC(frame).to_bytes(2, "big")


class Client:
    def __init__(self, address):
        self.rtu = address.startswith("modbus-rtu")
        self.socket = socket.create_connection(("127.0.0.1", tcp_port(address)), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data):
        self.socket.sendall(data)

    def take(self, count):
        data = b""
        while len(data) < count:
            if not (more := self.socket.recv(count - len(data))):
                raise ConnectionResetError
            data += more
        return data

    def line(self, end=b"\n"):
        data = b""
        while not data.endswith(end):
            data += self.take(1)
        return data

    def ask(self, text):
        self.send(text.encode() + b"\n")
        return self.line().decode().rstrip("\r\n")

    def error_after(self, text):
        """Also shows that `text` got no reply, which would come first."""
        self.send(text.encode() + b"\n")
        return int(self.ask("SYST:ERR?").split(",")[0])

    def post(self, function, address, number):
        pdu = struct.pack(">BHH", function, address, number)
        self.send(with_crc(b"\x01" + pdu) if self.rtu else struct.pack(">HHHB", 7, 0, 6, 1) + pdu)

    def reply(self):
        if not self.rtu:
            return self.take(self.take(7)[5] - 1)
        head = self.take(3)
        frame = head + self.take(2 if head[1] & 0x80 else head[2] + 2 if head[1] <= 4 else 5)
        assert frame == with_crc(frame[:-2])
        return frame[1:-2]

    def call(self, function, address, number):
        self.post(function, address, number)
        return self.reply()

    def words(self, function, address, count=1):
        return list(struct.unpack(f">{count}H", self.call(function, address, count)[2:]))

    def real(self, function, address):
        return struct.unpack(">f", self.call(function, address, 2)[2:])[0]

    def bits(self, function=1, address=0):
        return self.call(function, address, 2)[2]

    def pulse(self, channel, duration_s):
        return self.call(5, 0x200 + channel, round(duration_s * 10))
