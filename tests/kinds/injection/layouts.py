"""One way to measure for each method, round the resonance of a random network."""

import numpy as np

from coiltest.workflows.analyze_file import analyze_file
from tests.kinds.injection.recordings import SIDE_HZ, Recorder, Station, write

# The method's name in the result, and the readings for a resonance at setting 1.
LAYOUTS = {
    "maximum": ("maximum", lambda r, at: r.sweep(at * np.linspace(0.75, 1.25, 101))),
    "inverse": ("inverse", lambda r, at: r.sweep(at * np.linspace(0.5, 1.5, 61))),
    "locus, part of the range": ("locus", lambda r, at: r.sweep(at * np.linspace(0.88, 1.02, 15))),
    "injection, one setting": ("injection", lambda r, at: r.injection([1.03 * at], repeats=5, amperes=0.5)),
    "injection, five settings": ("injection", lambda r, at: r.injection(at * np.linspace(0.85, 1.15, 5))),
    "injection, side frequencies": (
        "injection",
        lambda r, at: r.injection([1.03 * at], repeats=30, amperes=2, frequencies_hz=SIDE_HZ),
    ),
    "one fault's phasors": ("staged-fault", lambda r, at: r.faults([1.03 * at], fault_ohm=20, before=True)),
    "V curve": ("staged-fault", lambda r, at: r.v_curve(at * np.linspace(0.88, 1.12, 7))),
    "V curve, down a line": (
        "staged-fault",
        lambda r, at: r.v_curve(at * np.linspace(0.8, 1.2, 15), fault_ohm=60, line_ohm=(3, 4)),
    ),
}


def errors_pct(layout, seed, folder):
    """The errors of I_C and I_w."""
    found, station = measured(layout, seed, folder)
    return 100 * (found.i_c_a / station.i_c_a - 1), 100 * (found.i_w_a / station.i_w_a - 1)


def measured(layout, seed, folder, scale_error=0.0):
    """The method's result, and the truth. A V curve cannot see an unbalance, so it gets a cable network's."""
    method, measure = LAYOUTS[layout]
    rng = np.random.default_rng(seed)
    i_c_a, damping_pct, unbalance_pct = rng.uniform([40, 1.5, 0.1], [400, 6, 0.8])
    station = Station(
        i_c_a,
        damping_pct,
        unbalance_pct / 10 if layout.startswith("V curve") else unbalance_pct,
        fixed_coil_a=0.3 * i_c_a * (seed % 2),
        neutral_x0_ohm=15 * (seed % 3 == 1),
        scale_error=scale_error,
    )
    readings = measure(Recorder(station, seed), station.i_res_a * rng.uniform(0.99, 1.01))
    return analyze_file(write(folder / "readings.csv", readings, **station.site)).methods[method], station
