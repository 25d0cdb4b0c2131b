"""Standard output and error during a run. If one breaks, the run stops in order and does not crash."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from coiltest.bench.run.stop_request import hang_up
from coiltest.cli.shared.common import EXIT_STOPPED


class _Stream:
    def __init__(self, stream: TextIO) -> None:
        self.is_broken = False
        self._stream = stream

    def write(self, text: str) -> int:
        self._try(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _try(self, output: Callable[[], object]) -> None:
        try:
            output()
        except OSError:
            self.is_broken = True
            hang_up()
            with suppress(OSError):  # or the text that is left over fails again when Python exits
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextmanager
def stop_on_broken_output() -> Iterator[None]:
    """Around a whole command, which then exits as stopped: nobody has seen its result."""
    streams = {name: _Stream(stream) for name in ("stdout", "stderr") if (stream := getattr(sys, name))}
    for name, stream in streams.items():
        setattr(sys, name, stream)
    try:
        yield
    except SystemExit:
        for stream in streams.values():
            stream.flush()
        if any(stream.is_broken for stream in streams.values()):
            sys.exit(EXIT_STOPPED)
        raise
    finally:
        for name, stream in streams.items():
            setattr(sys, name, stream._stream)
