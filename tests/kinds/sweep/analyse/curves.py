"""Hand-made sweeps for tests of one trouble at a time."""

import numpy as np

from coiltest.kinds.sweep.evaluate import analyze
from coiltest.model.site import Site
from coiltest.model.sweep import Sweep

I_C, I_W, U_RES = 118.0, 5.2, 4.1
SETTINGS = np.linspace(20, 200, 60)
SITE = Site(nominal_kv=22, winding_v=100, coil_min_a=20, coil_max_a=200)
# A site that states no errors at all, so that the interval is the scatter alone.
EXACT = dict.fromkeys(
    ["scale_accuracy_pct", "voltage_accuracy_pct", "current_accuracy_pct", "ratio_accuracy_pct",
     "backlash_a", "meter_lag_s", "iron_shift_pct", "winding_offset_pct"], 0,
)  # fmt: skip


def curve(setting_a=SETTINGS, i_c_a=I_C, i_w_a=I_W, u_res_v=U_RES):
    return u_res_v * i_w_a / np.hypot(i_w_a, setting_a - i_c_a)


def noisy(values, share=0.003, seed=1):
    return values * (1 + share * np.random.default_rng(seed).normal(size=len(values)))


def judged(voltage_v=None, setting_a=SETTINGS, *, site=SITE, stated=None, limits=None, **columns):
    """Analyse these readings; by default a clean sweep. `stated` adds to the site."""
    voltage_v = noisy(curve(setting_a)) if voltage_v is None else voltage_v
    sweep = Sweep(voltage_v=voltage_v, setting_a=setting_a, site=site, **columns)
    return analyze(sweep, site=Site(**stated) if stated else None, limits=limits)


def findings(result):
    return {finding.code: finding for finding in result.findings}


def checks(result):
    return {check.name: check for check in result.checks}
