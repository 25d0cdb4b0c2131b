"""Why a link failed, in words that tell the user where to look."""

from __future__ import annotations

import errno
import socket
import time
from collections.abc import Callable
from typing import TypeVar

from coiltest.model.errors import InstrumentError
from coiltest_drivers.address import Address

ATTEMPTS = 3
RETRY_PAUSE_S = 0.05
_BUSY_PAUSE_S = 0.1

T = TypeVar("T")


class LinkFault(Exception):
    """One exchange failed, and another try may work. The message does not name the instrument."""

    def __init__(self, message: str, *, silent: bool = False) -> None:
        super().__init__(message)
        self.silent = silent


def patiently(ask: Callable[[], T], busy_until_s: float) -> T:
    """An instrument that still works on a late reply may turn a new connection away until it is done."""
    while True:
        try:
            return ask()
        except LinkFault as fault:
            if fault.silent or time.monotonic() > busy_until_s:
                raise
        time.sleep(_BUSY_PAUSE_S)


def give_up(label: str, fault: LinkFault, advice: str) -> InstrumentError:
    """`advice` is what to check when the instrument is silent or cannot be understood."""
    return InstrumentError(f"{label}: {fault}" + (f" {advice}" if fault.silent else ""))


def unreachable(address: Address, error: BaseException) -> LinkFault:
    """Explain an error from opening or using a port."""
    text = " ".join(str(error).split())[:200]
    if address.transport == "serial":
        return LinkFault(_serial_cause(address.place, error, text))
    if address.transport in ("usb", "gpib"):
        return LinkFault(
            f"cannot be reached ({text}). Check the cable and the address. USB and GPIB need a driver: "
            'install the maker\'s VISA library and put visa = "system" at the top of the bench file.'
        )
    if isinstance(error, ConnectionRefusedError) and address.is_local:
        return LinkFault(
            f"the connection was refused, so nothing listens on that port. {address.place} is this computer: "
            "put the instrument's own address in the bench file, or start 'coiltest sim'."
        )
    if isinstance(error, ConnectionRefusedError):
        return LinkFault(
            "the connection was refused, so nothing listens on that port. Check the port number, that the "
            "instrument's LAN control is on, and that no other program is connected to it."
        )
    if isinstance(error, ConnectionError):
        return LinkFault(
            "the instrument closed the connection. It may have restarted, or serve another program."
        )
    if isinstance(error, socket.gaierror) or isinstance(error.__context__, socket.gaierror):
        return LinkFault(f"the name {address.place} is unknown. Use the instrument's IP address.")
    return LinkFault(
        f"cannot be reached ({text}). Check its power, the network cable, the IP address, the port "
        "number, that LAN control is on, and that this computer's address is in the same subnet."
    )


def _serial_cause(port: str, error: BaseException, text: str) -> str:
    number = getattr(error, "errno", None)
    # On Windows pyserial keeps the reason only in its text.
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return f"there is no serial port {port}. Plug the adapter in, and look up its name."
    if number in (errno.EACCES, errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return (
            f"{port} is in use or not permitted. Close other programs that use it; "
            "on Linux, join the group dialout."
        )
    return f"{port} failed ({text}). Check that the adapter is plugged in and supports these line settings."
