"""Writing a record so that a kill or a power cut loses no finished line."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from io import FileIO
from pathlib import Path
from typing import Any, Self

from coiltest.model.errors import InputError, RunStopped
from coiltest.model.site import Site
from coiltest.model.sweep import Instrument

TORN_MARK = "# torn"


class RecordWriter:
    """Appends `# key: value` lines and rows, each synced to the disk before the call returns."""

    def __init__(self, path: Path, file: FileIO, columns: Sequence[str]) -> None:
        self.path = path
        self._file = file
        self._columns = tuple(columns)
        self._torn = False

    @classmethod
    def create(cls, path: Path, form: str, header: Iterable[tuple[str, str]], columns: Sequence[str]) -> Self:
        """Start a new record of format `form`. An existing file is never touched."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            writer = cls(path, FileIO(path, "x"), columns)
        except OSError as error:
            if path.is_file():
                raise InputError(f"{path}: already exists. Choose another name, or --resume it.") from None
            raise InputError(f"{path}: cannot be created ({error.strerror}). Choose another place.") from None
        lines = [_comment(key, value) for key, value in [("format", form), *header]]
        writer._write("".join(lines) + ",".join(columns) + "\n")
        with contextlib.suppress(OSError):  # Windows cannot open a folder, and does not need to
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        return writer

    @classmethod
    def reopen(cls, path: Path, columns: Sequence[str]) -> Self:
        """Go on with an existing record. A half-written last line is marked, so that it never counts."""
        try:
            whole = path.read_bytes().endswith(b"\n")
            writer = cls(path, FileIO(path, "a"), columns)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be opened ({error.strerror}). Close it in other programs."
            ) from None
        writer._torn = not whole
        return writer

    def row(self, values: Mapping[str, float | str | None]) -> None:
        """One reading. A column with no value stays empty; a `str` must be one of the format's own words."""
        cells = (values.get(name) for name in self._columns)
        self._write(
            ",".join(c if isinstance(c, str) else "" if c is None else f"{c:.8g}" for c in cells) + "\n"
        )

    def note(self, key: str, value: str) -> None:
        self._write(_comment(key, value))

    def end(self, stop: RunStopped | None = None) -> None:
        self.note("end", "complete" if stop is None else f"stopped ({stop.code}): {stop}")

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def _write(self, text: str) -> None:
        data = ((f" {TORN_MARK}\n" if self._torn else "") + text).encode("utf-8", "replace")
        try:
            while data:
                written = self._file.write(data)
                self._torn, data = not data[:written].endswith(b"\n"), data[written:]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise RunStopped(
                f"{self.path}: cannot be written ({error.strerror}). Free some space, then --resume.", "disk"
            ) from None


def site_header(site: Site) -> list[tuple[str, str]]:
    """The site's stated values, in the text form that `Site` reads back."""
    return [(key, _header_text(value)) for key, value in site.stated().items()]


def instrument_header(instruments: Iterable[Instrument]) -> list[tuple[str, str]]:
    """Lines such as `instrument.voltage.serial`."""
    return [
        (f"instrument.{instrument.role}.{key}", _header_text(value))
        for instrument in instruments
        for key, value in asdict(instrument).items()
        if key != "role" and value not in (None, "")
    ]


def _header_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, dict):
        value = tuple(value.items())
    if isinstance(value, tuple):
        return " ".join(
            "=".join(map(_header_text, v)) if isinstance(v, tuple) else _header_text(v) for v in value
        )
    return str(value)


def _comment(key: str, value: str) -> str:
    one_line = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", value).split())
    # A spreadsheet splits the line at separators: the space keeps what follows from being a formula.
    return f"# {key}: " + re.sub(r'([,;])(?=[-=+@"])', r"\1 ", one_line) + "\n"
