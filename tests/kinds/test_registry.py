from pathlib import Path

import pytest

from coiltest import analyze_file
from coiltest.kinds.registry import KINDS, kind_of

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("tl1.csv", "sweep"),
        ("lab/slipping-drive.csv", "lab"),
        ("methods/injection.csv", "injection"),
        ("methods/v-curve.csv", "injection"),
    ],
)
def test_a_result_is_of_one_kind_only(file, name):
    result = analyze_file(EXAMPLES / file)
    assert [kind.name for kind in KINDS if kind.name == result.kind] == [kind_of(result).name] == [name]


def test_anything_else_is_refused():
    with pytest.raises(TypeError, match="A dict is not the result of a test"):
        kind_of({})
