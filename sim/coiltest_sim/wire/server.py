"""Loopback sockets and ptys, with a thread for each connection."""

from __future__ import annotations

import os
import selectors
import socket
import sys
import threading
from contextlib import ExitStack, closing, suppress

from coiltest_sim.scenario import ScenarioError
from coiltest_sim.wire.port import Port

HOST = "127.0.0.1"
CHUNK = 4096


class Server:
    def __init__(self) -> None:
        self._owned = ExitStack()
        # Once the one end is closed the other stays readable, which wakes every thread.
        self._stop, self._stopped = socket.socketpair()
        self._owned.enter_context(self._stopped)
        self._threads: list[threading.Thread] = []
        self._listening = threading.Thread(target=self._accept, name="sim listener", daemon=True)
        self._listeners: dict[socket.socket, Port] = {}

    def add_socket(self, port: Port) -> int:
        listener = self._owned.enter_context(socket.create_server((HOST, 0)))
        listener.setblocking(False)
        self._listeners[listener] = port
        return int(listener.getsockname()[1])

    def add_pty(self, port: Port) -> str:
        if sys.platform == "win32":
            raise ScenarioError('Windows cannot simulate a serial line. Write link = "tcp" instead.')
        else:
            import tty

            ours, theirs = os.openpty()
            for descriptor in (ours, theirs):  # holding both keeps the line up between clients
                self._owned.callback(os.close, descriptor)
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._serve(port, _PtyLine(ours, self._stopped))
            return os.ttyname(theirs)

    def start(self) -> None:
        self._listening.start()

    def close(self) -> None:
        self._stop.close()
        if self._listening.is_alive():  # first, since it may still add a thread
            self._listening.join()
        for thread in self._threads:
            thread.join()
        self._owned.close()

    def _accept(self) -> None:
        with selectors.DefaultSelector() as selector:
            for waiting in (self._stopped, *self._listeners):
                selector.register(waiting, selectors.EVENT_READ, waiting)
            while self._stopped not in (ready := [key.data for key, _ in selector.select()]):
                for listener in ready:
                    with suppress(OSError):  # the client has already given up
                        line = _SocketLine(listener.accept()[0], self._stopped)
                        self._serve(self._listeners[listener], line)

    def _serve(self, port: Port, line: _SocketLine | _PtyLine) -> None:
        def talk() -> None:
            with closing(line), suppress(OSError):
                port.serve(line)

        thread = threading.Thread(target=talk, name="sim line", daemon=True)
        thread.start()
        self._threads = [thread, *(other for other in self._threads if other.is_alive())]


class _Waiting:
    """Waits for bytes, or for the server to stop."""

    def __init__(self, source: socket.socket | int, stopped: socket.socket) -> None:
        self._selector = selectors.DefaultSelector()
        self._selector.register(source, selectors.EVENT_READ, False)
        self._selector.register(stopped, selectors.EVENT_READ, True)

    def _readable(self, timeout_s: float | None) -> bool:
        is_stop = [key.data for key, _ in self._selector.select(timeout_s)]
        if any(is_stop):
            raise ConnectionAbortedError
        return bool(is_stop)

    def close(self) -> None:
        self._selector.close()


class _SocketLine(_Waiting):
    def __init__(self, connection: socket.socket, stopped: socket.socket) -> None:
        super().__init__(connection, stopped)
        self._socket = connection
        connection.settimeout(2.0)  # a client that never reads must not hold up the end
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def receive(self, timeout_s: float | None) -> bytes:
        if not self._readable(timeout_s):
            return b""
        if not (data := self._socket.recv(CHUNK)):
            raise ConnectionResetError
        if sys.platform == "linux":  # or each write-then-query waits 40 ms for our acknowledgement
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        return data

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def hang_up(self) -> None:
        raise ConnectionAbortedError

    def close(self) -> None:
        super().close()
        self._socket.close()


class _PtyLine(_Waiting):
    def __init__(self, descriptor: int, stopped: socket.socket) -> None:
        super().__init__(descriptor, stopped)
        self._descriptor = descriptor

    def receive(self, timeout_s: float | None) -> bytes:
        with suppress(BlockingIOError):  # the client flushed the line
            if self._readable(timeout_s):
                return os.read(self._descriptor, CHUNK)
        return b""

    def send(self, data: bytes) -> None:
        with suppress(BlockingIOError):  # a serial line sends whether or not anybody listens
            os.write(self._descriptor, data)

    def hang_up(self) -> None:
        """A serial line has no connection to close: the bytes are just lost."""
