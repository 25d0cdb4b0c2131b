import numpy as np
import pandas as pd
import pytest

from coiltest.files.frame import read_channels, sweep_frame
from coiltest.kinds.sweep.read import read_sweep
from coiltest.model.errors import InputError
from tests.files.curve import PAIRS, SETTING_A, VOLTAGE_V, assert_is_the_curve, left_out, lines


def test_a_frame_goes_in_and_comes_out():
    frame = pd.DataFrame({"setting_a": SETTING_A, "voltage_v": VOLTAGE_V})
    pd.testing.assert_frame_equal(sweep_frame(read_sweep(frame)), frame)


def test_a_frame_is_read_like_a_file_and_not_changed():
    index = pd.date_range("2024-05-14", periods=len(PAIRS), freq="4s", tz="Europe/Bratislava")
    millivolts = [f"{u * 1000:.1f}".replace(".", ",") for u in VOLTAGE_V]
    frame = pd.DataFrame({"CH1": SETTING_A, "Napätie [mV]": ["OL", None, *millivolts[2:]]}, index=index)
    before = frame.copy()
    sweep = read_sweep(frame, columns={"setting": "CH1"})
    assert_is_the_curve(sweep, PAIRS[2:])
    assert left_out(sweep) == [("row 0", "overload"), ("row 1", "empty")]
    np.testing.assert_allclose(np.diff(sweep.time_s), 4)
    pd.testing.assert_frame_equal(frame, before)


def test_the_setting_may_be_the_index():
    assert_is_the_curve(
        read_sweep(pd.DataFrame({"U0 [V]": VOLTAGE_V}, index=pd.Index(SETTING_A, name="IL [A]")))
    )


def test_what_is_no_sweep_is_refused():
    with pytest.raises(InputError, match="no rows"):
        read_sweep(pd.DataFrame())
    with pytest.raises(TypeError, match="not list"):
        read_sweep([1, 2])


def test_channels_of_a_file_that_is_no_sweep(tmp_path):
    (tmp_path / "log.txt").write_text(
        "Clock;Force [kN];Level;State\n" + lines("09:{n:02}:00;{u};{i} mm;ok", comma=True)
    )
    frame = read_channels(tmp_path / "log.txt")
    assert frame.iloc[0].tolist() == ["09:01:00", VOLTAGE_V[0], 20, "ok"]
    assert frame.attrs["units"]["Level"] == "mm"
