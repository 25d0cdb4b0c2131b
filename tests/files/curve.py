"""One known sweep, and ways to write it."""

import numpy as np

from coiltest.kinds.sweep.read import read_sweep
from coiltest.model.site import Site

SETTING_A = np.arange(20.0, 201.0, 4.0)


def volts(setting_a, i_res_a=118.0, i_w_a=5.2, u_res_v=4.1):
    return u_res_v * i_w_a / np.hypot(i_w_a, setting_a - i_res_a)


VOLTAGE_V = volts(SETTING_A).round(4)
PAIRS = list(zip(SETTING_A.astype(int).tolist(), VOLTAGE_V.tolist(), strict=True))


def lines(form, pairs=PAIRS, comma=False):
    """`form` may use n (from 1), i (setting), u (volts), mv (millivolts) and amps (measured current)."""
    rows = (form.format(n=n, i=i, u=u, mv=u * 1000, amps=i * u / 100) for n, (i, u) in enumerate(pairs, 1))
    text = "".join(f"{row}\n" for row in rows)
    return text.translate(str.maketrans(".,", ",.")) if comma else text


def read(tmp_path, content, encoding="utf-8", site=None, **options):
    path = tmp_path / "sweep.csv"
    path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    return read_sweep(path, site=site and Site.model_validate(site), **options)


def assert_is_the_curve(sweep, pairs=PAIRS, rtol=1e-9):
    setting_a, voltage_v = np.array(pairs, dtype=float).T
    np.testing.assert_allclose(sweep.setting_a, setting_a, rtol=rtol)
    np.testing.assert_allclose(sweep.voltage_v, voltage_v, rtol=rtol)


def notes(sweep):
    return " ".join(map(str, sweep.origin.notes))


def left_out(sweep):
    return [(row.place, row.reason) for row in sweep.origin.left_out]
