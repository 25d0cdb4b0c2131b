"""The simulated bench behind `coiltest serve --demo`."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from coiltest.model.site import Site, read_site
from coiltest_sim import ScaledClock, SimulatedBench, load_scenario

SPEED = 6  # quick, yet slow enough to watch and to press Stop


@contextlib.contextmanager
def demo_bench() -> Iterator[tuple[Path, Site]]:
    """The bench file and the site of a sound coil in a station, served on loopback."""
    with (
        tempfile.TemporaryDirectory(prefix="coiltest-") as folder,
        SimulatedBench(load_scenario("station-22kv"), clock=ScaledClock(SPEED)) as simulator,
    ):
        bench, site = simulator.write_files(Path(folder))
        yield bench, read_site(site)
