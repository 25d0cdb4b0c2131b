"""Where plots and protocols go. It imports nothing heavy, so a command can refuse a wrong path at once."""

from __future__ import annotations

import contextlib
import secrets
from collections.abc import Collection
from pathlib import Path

from coiltest.model.errors import InputError

PLOT_FORMS = ("png", "svg", "pdf")
REPORT_FORMS = ("pdf", "html")


def form_of(path: Path, forms: Collection[str]) -> str:
    """The format that a file name asks for."""
    form = path.suffix.lower().removeprefix(".")
    form = "html" if form == "htm" else form
    if form not in forms:
        endings = " or ".join(f".{known}" for known in forms)
        raise InputError(f"{path}: the name does not say which format to write. End it in {endings}.")
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file.")
    return form


def refuse_overwriting(path: Path, *inputs: Path | str | None) -> None:
    for given in filter(None, inputs):
        with contextlib.suppress(OSError, ValueError):
            if path.samefile(given):
                raise InputError(f"{path}: is one of the input files. Choose another name for the output.")


def write_output(path: Path, data: bytes) -> None:
    """Write the whole file, or leave what was there."""
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). "
            "Close it in other programs, or choose another place."
        ) from None
