"""Refusals that a caller can do more with than print."""

from __future__ import annotations

from coiltest.model.errors import InputError


class ColumnError(InputError):
    """The columns' roles or units are not clear. `columns={role: header}` settles it."""

    def __init__(self, message: str, headers: tuple[str, ...] = (), role: str = "") -> None:
        super().__init__(message)
        self.headers = headers
        self.role = role


class SeveralSweeps(InputError):
    """The file holds `count` sweeps. `sheet="1"`, `"2"`, ... picks one."""

    def __init__(self, message: str, count: int = 0) -> None:
        super().__init__(message)
        self.count = count
