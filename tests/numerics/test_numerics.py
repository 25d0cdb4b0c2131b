import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from coiltest.model.quantity import Z95
from coiltest.numerics.least_squares import fit_linear, fit_nonlinear, inverse_normal, jacobian
from coiltest.numerics.statistics import student_t, t95


@pytest.mark.parametrize(
    ("dof", "tabled"), [(0, 12.706), (1, 12.706), (2, 4.303), (3, 3.182), (10, 2.228), (1e9, 1.960)]
)
def test_t95_is_the_tables(dof, tabled):
    assert t95(dof) == approx(tabled, abs=5e-4)


def test_far_tails():
    assert student_t(3.2905, 5) == approx(6.869, abs=2e-3)
    assert student_t(9, 1e7) == approx(9, rel=1e-4)
    assert t95(1e12) == approx(Z95)


def test_a_weighted_parabola_is_numpys():
    rng = np.random.default_rng(1)
    x, sigma = np.linspace(-1, 1, 9), rng.uniform(0.1, 1, 9)
    y = 3 * x**2 - x + 2 + rng.normal(0, sigma)
    params, covariance = np.polyfit(x, y, 2, w=1 / sigma, cov=True)
    fit = fit_linear(np.vander(x, 3), y, sigma)
    assert fit.params == approx(params) and fit.influence @ y == approx(params)
    assert fit.u95([1, 0, 0]) == approx(2.447 * covariance[0, 0] ** 0.5, rel=1e-3)


def test_the_interval_of_three_points_on_a_line_covers():
    rng, x = np.random.default_rng(2), np.arange(3.0)
    fits = [fit_linear(np.vander(x, 2), 2 * x + rng.normal(size=3)) for _ in range(1000)]
    assert np.mean([abs(fit.params[0] - 2) <= fit.u95([1, 0]) for fit in fits]) == approx(0.95, abs=0.02)


def test_a_robust_loss_passes_over_a_slip():
    x = np.linspace(0, 2, 12)
    y = 5 * np.exp(-x) + 9 * (np.arange(12) == 4)
    found = fit_nonlinear(lambda p: p[0] * np.exp(-p[1] * x) - y, [4, 0.8], "cauchy", 0.01)
    assert found == approx([5, 1], rel=0.01)


def test_two_terms_that_do_the_same_get_a_huge_variance():
    slopes = jacobian(lambda p: (p[0] + p[1]) * np.ones(4), np.ones(2))
    assert inverse_normal(slopes.T @ slopes)[0, 0] > 1e9


def test_importing_does_not_load_scipy():
    code = "import sys, coiltest.numerics.least_squares; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
