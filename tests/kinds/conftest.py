import pytest

from coiltest.kinds.lab.evaluate import analyze_lab_file
from tests.kinds.results import FIXTURES


@pytest.fixture(scope="module")
def lab():
    return analyze_lab_file(FIXTURES / "lab.csv")
