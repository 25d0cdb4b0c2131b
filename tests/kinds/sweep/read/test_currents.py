"""Settings and measured currents under the same header."""

import numpy as np
import pytest

from coiltest.kinds.sweep.read.currents import role_of_amperes
from coiltest.model.site import Site
from tests.files.curve import SETTING_A, VOLTAGE_V, assert_is_the_curve, lines, read, volts


@pytest.mark.parametrize("header", ["Current [A]", "IL [A]", "Prúd tlmivky [A]", "current_a", "Strom"])
def test_the_values_tell_and_not_the_header(tmp_path, header):
    assert_is_the_curve(read(tmp_path, f"{header};U0 [V]\n" + lines("{i};{u}")))
    measured = read(tmp_path, f"{header};U0 [V]\n" + lines("{amps};{u}"))
    assert measured.setting_a is None
    np.testing.assert_allclose(measured.current_a, SETTING_A * VOLTAGE_V / 100)


@pytest.mark.parametrize("form", ["{i};{amps};{u}", "{amps};{i};{u}"])
def test_two_columns_headed_current(tmp_path, form):
    sweep = read(tmp_path, "Current [A];Current [A];U0 [V]\n" + lines(form))
    assert_is_the_curve(sweep)
    np.testing.assert_allclose(sweep.current_a, SETTING_A * VOLTAGE_V / 100)


def test_milliamperes(tmp_path):
    text = "I [mA];U0 [V]\n" + "".join(
        f"{i * u * 10};{u}\n" for i, u in zip(SETTING_A, VOLTAGE_V, strict=True)
    )
    np.testing.assert_allclose(read(tmp_path, text).current_a, SETTING_A * VOLTAGE_V / 100)


@pytest.mark.parametrize("range_stated", [False, True])
def test_random_networks_are_never_taken_the_wrong_way(range_stated):
    rng = np.random.default_rng(5)
    undecided = 0
    for _ in range(300):
        top_a = 10 ** rng.uniform(1.3, 2.9)
        setting_a = rng.permutation(np.linspace(top_a / rng.uniform(2.5, 10), top_a, rng.integers(15, 90)))
        i_res_a = top_a * rng.uniform(0.05, 1.5)
        true_v = volts(setting_a, i_res_a, i_res_a * rng.uniform(0.015, 0.1), 10 ** rng.uniform(-0.3, 1.7))
        voltage_v = true_v * rng.normal(1, 0.004, len(true_v))
        voltage_v[0] *= rng.choice([1, 1, 0.1, 10])
        site = Site.model_validate(
            {"coil_min_a": setting_a.min(), "coil_max_a": top_a} if range_stated else {}
        )
        for role, amperes in (("setting", setting_a), ("current", setting_a * true_v / 100)):
            found = role_of_amperes(amperes, voltage_v, site)
            assert found in (role, None)
            undecided += found is None
    assert undecided <= 12
