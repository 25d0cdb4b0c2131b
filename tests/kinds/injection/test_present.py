from pathlib import Path

from coiltest.workflows.analyze_file import analyze_file
from tests.report.reading import pdf_pages


def test_an_injection_is_not_passed_off_as_a_sweep():
    result = analyze_file(Path(__file__).parents[3] / "examples" / "methods" / "injection.csv")
    first, *rest = pdf_pages(result, pictures=True)
    assert "Current injection, limits from profile" in first
    assert f"{result.i_c_a} A" in first
    assert "STN 33 3070" not in first
    assert "φ(I)" in rest[-1]
