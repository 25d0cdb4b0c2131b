"""What goes wrong on the laptop itself: the disk, the record's file and the terminal."""

from __future__ import annotations

import errno
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock


@contextmanager
def full_disk(is_full: Callable[[], object]) -> Iterator[None]:
    """From then on, a write gets five bytes through and the next one fails."""

    class Filling(io.FileIO):
        room = 5

        def write(self, data: Any) -> int:
            if not is_full():
                return super().write(data)
            if not self.room:
                raise OSError(errno.ENOSPC, "No space left on device")
            room, self.room = self.room, 0
            return super().write(data[:room])

    with mock.patch("coiltest.files.record.writer.FileIO", Filling):
        yield


def replace_by_older_copy(record: Path) -> None:
    """As a sync client or a spreadsheet saves: a new file under the old name, short of the last lines."""
    lines = record.read_bytes().splitlines(keepends=True)
    copy = record.with_suffix(".saving")
    copy.write_bytes(b"".join(lines[:-2]))
    copy.replace(record)


class ClosedTerminal(io.StringIO):
    def write(self, _: str) -> int:
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")
