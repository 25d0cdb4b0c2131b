"""A record that another program deletes or changes during a run."""

import shutil

import pytest

from benchmarks.simulated_runs import Attendant
from coiltest.files.record.reader import read_record
from coiltest.files.record.writer import RecordWriter


def replace(path):
    shutil.copy(path, copy := path.with_suffix(".tmp"))
    copy.replace(path)


TAMPERING = {
    "deleted": lambda path: path.unlink(),
    "replaced": replace,
    "truncated": lambda path: path.write_bytes(b""),
    "saved over": lambda path: path.write_bytes(path.read_bytes().replace(b",", b";")),
    "folder deleted": lambda path: shutil.rmtree(path.parent),
}
pytestmark = pytest.mark.skipif("sys.platform == 'win32'", reason="Windows does not delete an open file")


@pytest.mark.parametrize("how", TAMPERING)
@pytest.mark.parametrize("after", [0, 2, 4])
def test_every_row_is_written_beside_it(tmp_path, how, after):
    path, told = tmp_path / "runs" / "r.csv", []
    writer = RecordWriter.create(path, "coiltest-sweep 1", [], ("setting_a", "voltage_v"))
    writer.on_rescue = told.append
    for number in range(5):
        writer.row({"setting_a": 20 + number, "voltage_v": 1.5})
        if number == after:
            TAMPERING[how](path)
            theirs = path.exists() and path.read_bytes()
    writer.close()
    assert writer.path == path.with_name("r-rescued.csv")
    assert [row.values["setting_a"] for row in read_record(writer.path).rows] == [20, 21, 22, 23, 24]
    assert [str(writer.path) in str(text) for text in told] == [True]
    assert theirs == (path.exists() and path.read_bytes())


def test_a_record_that_is_only_touched_stays(tmp_path):
    writer = RecordWriter.create(tmp_path / "r.csv", "coiltest-sweep 1", [], ("setting_a", "voltage_v"))
    writer.path.touch()
    writer.end()
    writer.close()
    assert [path.name for path in tmp_path.iterdir()] == ["r.csv"]


@pytest.mark.parametrize("run", ["sweep", "tune"])
def test_the_outcome_names_the_record_that_has_the_readings(rig, run):
    here = rig()

    def delete_twice(progress):
        if progress.recorded and len(operator.recorded) in (3, 5):
            next(here.record.parent.glob("record*.csv")).unlink()

    operator = Attendant(on_progress=delete_twice)
    outcome = here.sweep(operator, points=21) if run == "sweep" else here.tune(operator)
    assert outcome.to_dict()["file"] == str(here.record.with_name("record-rescued-2.csv"))
    record = read_record(outcome.record)
    assert (len(record.rows), record.run.status) == (len(operator.recorded), "complete")
    assert str(outcome.record) in operator.alarms[-1]


@pytest.mark.parametrize("how", ["deleted", "truncated", "saved over"])
def test_a_record_that_is_lost_during_the_briefing_of_a_resumed_run(rig, how):
    here = rig()
    first = Attendant(on_progress=lambda _: len(first.recorded) >= 4 and here.stop.set())
    here.sweep(first, points=21)
    here.stop.clear()

    class Interrupted(Attendant):
        def confirm(self, briefing):
            TAMPERING[how](here.record)
            return super().confirm(briefing)

    outcome = here.sweep(operator := Interrupted(), resume=True)
    assert outcome.record == here.record.with_name("record-rescued.csv")
    assert str(outcome.record) in operator.alarms[0]
    assert len(outcome.result.sweep) == 21
