"""Modbus from the specification: the functions, and the TCP and RTU frames around them."""

from __future__ import annotations

import struct
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TypeVar

from coiltest_sim.wire.probe import Probe

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE, NO_SUCH_UNIT = 1, 2, 3, 4, 11
ON, OFF = 0xFF00, 0x0000
READ_COILS, READ_INPUTS, READ_HOLDING, READ_MEASURED = READS = 1, 2, 3, 4
WRITE_COIL, WRITE_REGISTER, WRITE_COILS, WRITE_REGISTERS = WRITES = 5, 6, 15, 16
BLOCK_WRITES = WRITE_COILS, WRITE_REGISTERS
MOST_BITS, MOST_REGISTERS = 2000, 125  # in one reply
TCP_HEAD_BYTES, MOST_TCP_BYTES = 6, 254  # in front of the unit's number, and from there on
UNIT = 1
TURNAROUND_S = 0.005
T = TypeVar("T")


class ModbusException(Exception):
    """Becomes an exception reply."""

    def __init__(self, code: int) -> None:
        self.code = code


class Silence(Exception):
    """The device does not answer."""


class ModbusDevice:
    """Refuses everything; a device overrides what it has."""

    reverses_coil_bytes = False

    def __init__(self, probe: Probe) -> None:
        self.probe = probe

    def admit(self, function: int, address: int, number: int) -> None:
        """Sees every request first."""

    def coils(self) -> Mapping[int, bool]:
        raise ModbusException(ILLEGAL_FUNCTION)

    def discrete_inputs(self) -> Mapping[int, bool]:
        raise ModbusException(ILLEGAL_FUNCTION)

    def holding_registers(self) -> Mapping[int, int]:
        raise ModbusException(ILLEGAL_FUNCTION)

    def input_registers(self) -> Mapping[int, int]:
        raise ModbusException(ILLEGAL_FUNCTION)

    def write_coil(self, address: int, value: int) -> None:
        raise ModbusException(ILLEGAL_FUNCTION)

    def write_register(self, address: int, value: int) -> None:
        raise ModbusException(ILLEGAL_FUNCTION)

    def answer(self, pdu: bytes) -> bytes:
        """The reply to a function code and its data; empty for none."""
        clock, reply_s = self.probe.timeline.clock, self.probe.reply_s(TURNAROUND_S)
        back_s = reply_s / 2 if self.probe.spec.reply_s else 0.0
        clock.sleep(reply_s - back_s)
        reply = self._reply_to(pdu)
        if back_s:
            clock.sleep(back_s)
        return reply

    def _reply_to(self, pdu: bytes) -> bytes:
        try:
            with self.probe.timeline.present():
                return pdu[:1] + self._carry_out(pdu[0], pdu[1:])
        except ModbusException as refusal:
            return bytes([pdu[0] | 0x80, refusal.code])
        except Silence:
            return b""

    def _carry_out(self, function: int, data: bytes) -> bytes:
        if function not in (*READS, *WRITES):
            raise ModbusException(ILLEGAL_FUNCTION)
        if len(data) < 4 or (function not in BLOCK_WRITES and len(data) > 4):
            raise ModbusException(ILLEGAL_VALUE)
        address, number = struct.unpack_from(">HH", data)
        self.admit(function, address, number)
        if function in (READ_COILS, READ_INPUTS):
            levels = self.coils() if function == READ_COILS else self.discrete_inputs()
            bits = _pick(levels, address, number, MOST_BITS)
            packed = sum(bit << n for n, bit in enumerate(bits)).to_bytes((number + 7) // 8, "little")
            if function == READ_COILS and self.reverses_coil_bytes:
                packed = packed[::-1]
            return bytes([len(packed)]) + packed
        if function in (READ_HOLDING, READ_MEASURED):
            table = self.holding_registers() if function == READ_HOLDING else self.input_registers()
            words = _pick(table, address, number, MOST_REGISTERS)
            return struct.pack(f">B{number}H", 2 * number, *words)
        write = self.write_coil if function in (WRITE_COIL, WRITE_COILS) else self.write_register
        values = _block(function, number, data[4:]) if function in BLOCK_WRITES else [number]
        for offset, value in enumerate(values):
            write(address + offset, value)
        return data[:4]


def _pick(table: Mapping[int, T], address: int, count: int, most: int) -> list[T]:
    if not 1 <= count <= most:
        raise ModbusException(ILLEGAL_VALUE)
    try:
        return [table[n] for n in range(address, address + count)]
    except KeyError:
        raise ModbusException(ILLEGAL_ADDRESS) from None


def _block(function: int, count: int, data: bytes) -> Sequence[int]:
    size = (count + 7) // 8 if function == WRITE_COILS else 2 * count
    if count == 0 or len(data) != size + 1 or data[0] != size:
        raise ModbusException(ILLEGAL_VALUE)
    if function == WRITE_REGISTERS:
        return struct.unpack(f">{count}H", data[1:])
    return [ON if data[1 + n // 8] >> n % 8 & 1 else OFF for n in range(count)]


def store(registers: dict[int, int], address: int, value: int, allowed: Container[int]) -> None:
    if address not in registers:
        raise ModbusException(ILLEGAL_ADDRESS)
    if value not in allowed:
        raise ModbusException(ILLEGAL_VALUE)
    registers[address] = value


def float_registers(start: int, values: Iterable[float], *, low_first: bool = False) -> dict[int, int]:
    raw = b"".join(struct.pack("<f" if low_first else ">f", value) for value in values)
    return dict(enumerate(struct.unpack(f">{len(raw) // 2}H", raw), start))


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


class ModbusTcp:
    silence_ends_frame = False

    def __init__(self, device: ModbusDevice) -> None:
        self._device = device

    def split(self, received: bytes) -> tuple[list[bytes], bytes]:
        frames: list[bytes] = []
        while len(received) >= TCP_HEAD_BYTES:
            protocol, length = struct.unpack_from(">HH", received, 2)
            if protocol != 0 or not 2 <= length <= MOST_TCP_BYTES:
                return frames, b""
            if len(received) < TCP_HEAD_BYTES + length:
                break
            frames.append(received[: TCP_HEAD_BYTES + length])
            received = received[TCP_HEAD_BYTES + length :]
        return frames, received

    def answer(self, request: bytes) -> bytes:
        unit, pdu = request[6], request[7:]
        reply = self._device.answer(pdu) if unit in (0, UNIT, 255) else bytes([pdu[0] | 0x80, NO_SUCH_UNIT])
        return request[:4] + struct.pack(">HB", len(reply) + 1, unit) + reply if reply else b""

    def is_write(self, request: bytes) -> bool:
        return request[7] in WRITES

    def garble(self, reply: bytes) -> bytes:
        """TCP has no checksum of its own to spoil, so answer as if to another function."""
        other = {1: 2, 2: 1, 3: 4, 4: 3, 5: 6, 6: 5, 15: 16, 16: 15}.get(reply[7], 0x83)
        return reply[:7] + bytes([other]) + reply[8:]


class ModbusRtu:
    silence_ends_frame = True

    def __init__(self, device: ModbusDevice) -> None:
        self._device = device

    def split(self, received: bytes) -> tuple[list[bytes], bytes]:
        frames: list[bytes] = []
        while len(received) >= 4:
            length = _rtu_length(received)
            if len(received) < length:
                break
            if crc(received[: length - 2]) != received[length - 2 : length]:
                return frames, b""
            frames.append(received[:length])
            received = received[length:]
        return frames, received

    def answer(self, request: bytes) -> bytes:
        reply = self._device.answer(request[1:-2]) if request[0] in (0, UNIT) else b""
        if not reply or request[0] == 0:  # a broadcast is obeyed, and not answered
            return b""
        return request[:1] + reply + crc(request[:1] + reply)

    def is_write(self, request: bytes) -> bool:
        return request[1] in WRITES

    def garble(self, reply: bytes) -> bytes:
        return reply[:3] + bytes([reply[3] ^ 0x10]) + reply[4:]


def _rtu_length(received: bytes) -> int:
    if received[1] in BLOCK_WRITES:
        return 9 + (received[6] if len(received) > 6 else 0)
    return 8 if received[1] in (*READS, *WRITES) else len(received)
