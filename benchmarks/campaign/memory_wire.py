"""Sockets in memory, and time-outs on the simulator's clock, underneath the real drivers.

The drivers, pyvisa and pymodbus run unchanged and exchange the same bytes with the simulated instruments.
Only the `socket`, `select` and `time` that they see are replaced, so a dead link costs no real time and a
seed always plays out alike.
"""

from __future__ import annotations

import concurrent.futures
import re
import select
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import ModuleType, SimpleNamespace
from typing import Any

import pymodbus.client.tcp
import pyvisa_py.tcpip

import coiltest.workflows.on_bench.open_bench
import coiltest.workflows.on_bench.runs  # noqa: F401  (with the line above, every driver and run)
from benchmarks.campaign.clock import CampaignClock, Killed, PollingCondition
from coiltest_sim import SimulatedBench
from coiltest_sim.wire.port import Port

GLANCE_S = 0.05  # how often a client that waits looks for a late reply


class _Line:
    """The instrument's end of a `MemorySocket`."""

    def __init__(self, port: Port) -> None:
        self.to_client = bytearray()
        self.send = self.to_client.extend
        self.is_open = True
        self._unheard: deque[bytes] = deque()
        self._busy = False
        self._talk = port.converse(self)
        self.timeout_s = next(self._talk)

    def hang_up(self) -> None:
        raise ConnectionAbortedError

    def hear(self, data: bytes) -> None:
        """The instrument answers in its client's thread. What another thread sends meanwhile must queue."""
        self._unheard.append(data)
        if self._busy:
            return
        self._busy = True
        try:
            while self._unheard and self.is_open:
                self.timeout_s = self._talk.send(self._unheard.popleft())
        except OSError:
            self.is_open = False
        finally:
            self._busy = False


class MemorySocket:
    """As much of a TCP socket as the drivers use."""

    ports: dict[int, Port]
    clock: CampaignClock

    def __init__(self, *_: object) -> None:
        self._line: _Line | None = None

    @classmethod
    def connected(cls, address: tuple[str, int], *_: object, **__: object) -> MemorySocket:
        (made := cls()).connect_ex(address)
        return made

    def connect_ex(self, address: tuple[str, int]) -> None:
        self._line = _Line(self.ports[address[1]])

    def send(self, data: bytes) -> int:
        if not (line := self._open_line()).is_open:
            raise BrokenPipeError
        line.hear(bytes(data))
        return len(data)

    sendall = send

    def recv(self, count: int, flags: int = 0) -> bytes:
        waiting = self._open_line().to_client
        data = bytes(waiting[:count])
        if not flags:  # the only one in use is MSG_PEEK
            del waiting[:count]
        return data

    def wait_readable(self, timeout_s: float) -> bool:
        line = self._open_line()
        while not line.to_client and line.is_open:
            if timeout_s <= 0:
                return False
            self.clock.sleep(min(timeout_s, GLANCE_S))
            timeout_s -= GLANCE_S
            if self._open_line().timeout_s is not None:
                line.hear(b"")
        return True

    def close(self) -> None:
        self._line = None

    def setsockopt(self, *_: object) -> None:
        """No option matters in memory."""

    setblocking = settimeout = setsockopt

    def _open_line(self) -> _Line:
        if self.clock.killed:
            raise Killed
        if self._line is None:
            raise OSError(9, "Bad file descriptor")
        return self._line


def _select(
    readers: Sequence[MemorySocket], writers: Sequence[MemorySocket], _: object, timeout_s: float = 0.0
) -> tuple[Sequence[MemorySocket], ...]:
    if writers:
        return [], writers, []
    return readers if readers[0].wait_readable(timeout_s) else [], [], []


@contextmanager
def in_memory(sim: SimulatedBench, clock: CampaignClock) -> Iterator[None]:
    """Inside this, the drivers reach the instruments of the open `sim`, and nothing else."""
    ports = {
        int(re.findall(r"127\.0\.0\.1:+(\d+)", sim.address(role))[0]): sim.port(role)
        for role in sim.scenario.instruments
    }
    socket_type = type("Socket", (MemorySocket,), {"ports": ports, "clock": clock})

    def wait_for_futures(futures: Any, timeout_s: float) -> Any:
        clock.sleep(min(timeout_s, GLANCE_S))
        return concurrent.futures.wait(futures, 0)

    stand_ins = {
        "socket": _like(socket, socket=socket_type, create_connection=socket_type.connected),
        "select": _like(select, select=_select),
        "time": _like(time, time=clock.now_s, monotonic=clock.now_s, sleep=clock.sleep),
        "threading": _like(threading, Condition=lambda: PollingCondition(clock)),
        "wait": wait_for_futures,
    }
    try:
        for module, name, _ in _uses():
            setattr(module, name, stand_ins[name])
        yield
    finally:
        for module, name, real in _uses():
            setattr(module, name, real)


def _like(module: ModuleType, **changes: Any) -> SimpleNamespace:
    return SimpleNamespace(**vars(module) | changes)


@cache
def _uses() -> list[tuple[ModuleType, str, Any]]:
    """Every place where the product or its libraries would wait in real time or open a socket."""
    drivers, lab = (
        [module for name, module in sys.modules.items() if name.startswith(prefix)]
        for prefix in ("coiltest_drivers.", "coiltest.kinds.lab.run.")
    )
    uses = [
        (module, real.__name__, real)
        for module in (*drivers, pymodbus.client.tcp, pyvisa_py.tcpip)
        for real in (socket, select, time, threading)
    ]
    uses += [(module, "wait", concurrent.futures.wait) for module in lab]
    return [(module, name, real) for module, name, real in uses if vars(module).get(name) is real]
