"""A logger's many readings are not many independent ones."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from coiltest.kinds.sweep.evaluate import analyze
from coiltest.kinds.sweep.read import read_sweep
from tests.files.curve import volts


def test_correlated_noise_gives_no_falsely_tight_interval():
    rng, count, runs = np.random.default_rng(11), 6000, 30
    setting_a, keep = np.linspace(20, 200, count), 0.99
    covered = 0
    for _ in range(runs):
        noise = lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(0, 0.01, count))
        frame = pd.DataFrame(
            {
                "time_s": np.arange(count) / 50,
                "setting_a": setting_a,
                "voltage_v": volts(setting_a) * (1 + noise),
            }
        )
        result = analyze(read_sweep(frame))
        covered += (result.i_c_a.low <= 118 <= result.i_c_a.high) + (
            result.i_w_a.low <= 5.2 <= result.i_w_a.high
        )
    assert covered >= 0.85 * 2 * runs
