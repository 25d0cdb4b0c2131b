"""A new kind of test is one folder, `toy/`, and one line in `KINDS`."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import coiltest
from coiltest.cli.main import build_app
from coiltest.kinds import registry
from coiltest.service import jobs
from tests.kinds.toy.kind import OIL


@pytest.fixture(autouse=True)
def oil_test(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "KINDS", (OIL, *registry.KINDS))
    monkeypatch.chdir(tmp_path)
    Path("oil.csv").write_text("breakdown_kv\n23\n")


def run(line):
    return CliRunner().invoke(build_app(("analyze", "history")), line, catch_exceptions=False)


def test_it_is_analysed_printed_and_reported():
    done = run("analyze oil.csv --report oil.html --plot oil.svg --table all.csv")
    assert done.exit_code == 3
    for shown in (done.output, Path("oil.html").read_text(encoding="utf-8").replace("\xa0", " ")):
        assert "Breakdown voltage" in shown and "23 kV" in shown and "Strength of the oil" in shown
    assert "<svg" in Path("oil.svg").read_text(encoding="utf-8")
    assert "bad,oil.csv,,,TL9" in Path("all.csv").read_text(encoding="utf-8")
    coiltest.write_report(coiltest.analyze_file("oil.csv"), "oil.pdf")
    assert Path("oil.pdf").read_bytes().startswith(b"%PDF")


def test_it_is_archived_and_comes_back(tmp_path):
    run("analyze oil.csv --archive kept")
    history = coiltest.coil_history("kept", "TL9")
    (stored,) = history.tests
    assert (stored.kind, stored.result["breakdown_kv"], history.notes) == ("oil", 23, ())
    assert "oil test" in run("history TL9 --archive kept").output
    assert "Breakdown voltage" in str(jobs.view(tmp_path / "kept", stored.id, "en"))


def test_a_study_refuses_it():
    with pytest.raises(coiltest.InputError, match="oil test, which has no network"):
        coiltest.run_study("current", record="oil.csv")
