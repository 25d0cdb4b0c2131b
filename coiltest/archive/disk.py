"""Writing files so that a kill or a power cut leaves either the whole file or none."""

from __future__ import annotations

import os
import re
import uuid
from pathlib import Path

from coiltest.files.record.writer import sync_folder

MAX_NAME_BYTES = 100  # keeps paths within what Windows allows
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)
_LONGEST_SUFFIX = 6  # characters with the dot; a longer tail is part of the name


def safe_name(name: str) -> str:
    """The last part of a name that somebody else chose, fit to be a file on Windows and on Linux."""
    last = re.split(r"[/\\]", name)[-1]
    plain = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in last).strip(". ")
    stem, suffix = (
        (Path(plain).stem, Path(plain).suffix) if len(Path(plain).suffix) <= _LONGEST_SUFFIX else (plain, "")
    )
    stem = stem.encode()[:MAX_NAME_BYTES].decode(errors="ignore").strip(". ") or "file"
    return ("_" if _DEVICE_NAME.match(stem) else "") + stem + suffix


def write_whole(path: Path, data: bytes, scratch: Path) -> None:
    """Write in `scratch`, sync, and only then give the file its name."""
    make_folder(path.parent)
    scratch.mkdir(exist_ok=True)
    draft = scratch / uuid.uuid4().hex
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        if folder.parent != folder:
            make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)
