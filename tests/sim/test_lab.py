"""The source, the analyser and the coil's defects."""

import math

import pytest
from pytest import approx

E_V = 22000 / math.sqrt(3)


@pytest.fixture
def fed(bench, connect):
    def start(name, voltage_v, **changes):
        sim = bench(name, **changes)
        source = connect(sim, "source")
        assert source.error_after(f"FREQ 50;:VOLT:AC {voltage_v};:OUTP ON") == 0
        sim.clock.sleep(1)
        return sim, source

    return start


@pytest.fixture
def analysed(fed, connect):
    """U, I, P, S, Q, power factor, angle and frequencies."""

    def read(name, voltage_v, **changes):
        sim, _ = fed(name, voltage_v, **changes)
        return [float(text) for text in connect(sim, "power").ask(":NUM:NUM 9;VAL?").split(",")]

    return read


def test_a_sound_coil_follows_its_scale(analysed):
    u, i, p, s, q, factor, lag_deg, frequency_hz, _ = analysed("lab-good", 300, coil={"start_a": 200})
    assert (u, i * E_V / u, frequency_hz) == approx((300, 200, 50), rel=0.002)
    assert (q / p, p / s, math.cos(math.radians(lag_deg))) == approx((100, factor, factor), rel=0.02)


def test_the_angles_sign_is_a_switch(analysed):
    assert analysed("lab-good", 300)[6] > 89
    assert analysed("lab-good", 300, power={"lag_positive": False})[6] < -89


def test_a_wrong_scale_changes_the_current_and_shorted_turns_the_losses_too(analysed):
    sound, scale, shorted = (analysed(n, 300) for n in ("lab-good", "lab-wrong-scale", "lab-shorted-turns"))
    assert (scale[1] / sound[1], scale[5] / sound[5]) == approx((1.12, 1), rel=0.02)
    assert shorted[1] > 1.1 * sound[1]
    assert shorted[5] > 5 * sound[5]


@pytest.mark.parametrize(("name", "low", "high"), [("lab-400v", 1, 1.01), ("lab-early-saturation", 1.1, 1.3)])
def test_saturation_shows_at_110_per_cent(analysed, name, low, high):
    (u1, i1, *_), (u2, i2, *_) = analysed(name, 50), analysed(name, 254)
    assert low < (i2 / u2) / (i1 / u1) < high


def test_the_bank_resonates_where_its_current_equals_the_coils(fed):
    resonance_a = E_V * 2 * math.pi * 50 * 25e-6
    low, least, high = (
        fed("lab-resonance", 300, coil={"start_a": resonance_a + step})[0].state().current_a
        for step in (-5, 0, 5)
    )
    assert low == approx(high, rel=0.01)
    assert least < low / 4


def test_the_bank_can_be_connected_during_a_run(fed):
    sim, _ = fed("lab-good", 10, coil={"start_a": 100})
    assert sim.state().voltage_v == approx(10 / E_V * 100)
    sim.connect_capacitor("series")
    assert sim.state().voltage_v > 50 * 10 / E_V * 100


def test_winding_resistance(bench, connect):
    cold, warm = bench("lab-good"), bench("lab-good", lab={"temperature_c": 75}, source=None)
    cold_ohm = float(connect(cold, "resistance").ask("MEAS:FRES?"))
    ohmmeter = connect(warm, "resistance")
    assert float(ohmmeter.ask("MEAS:FRES?")) / cold_ohm == approx(310 / 255, rel=1e-3)
    assert float(ohmmeter.ask("MEAS:RES?")) > float(ohmmeter.ask("MEAS:FRES?")) + 0.05
    warm.set_source(100)
    assert float(ohmmeter.ask("MEAS:FRES?")) == 9.9e37


def test_the_output_outlives_the_client(fed):
    sim, source = fed("lab-good", 100)
    source.socket.close()
    sim.clock.sleep(60)
    assert (sim.state().source_on, sim.state().source_v) == (True, 100)


def test_limits_in_the_source(fed):
    sim, source = fed("lab-good", 100)
    assert source.error_after("VOLT:LIM:AC 200;:VOLT:AC 201") == -222
    assert source.error_after("VOLT:RANG LOW;AC 151") == -222
    assert source.ask("CURR:LIM 1;DEL 2;:VOLT:AC 149.96;AC?") == "150.0"
    sim.clock.sleep(1.5)
    assert source.ask("OUTP?") == "ON"
    sim.clock.sleep(1)
    assert (source.ask("OUTP?"), sim.state().current_a) == ("OFF", 0)


def test_the_source_measures_and_fetches(fed):
    sim, source = fed("lab-good", 100)
    assert source.ask("*IDN?").startswith("Chroma ATE,61604,")
    assert source.error_after("MEAS:VOLT:AC?") == -113
    assert float(source.ask("MEAS:CURR:AC?")) == approx(sim.state().current_a, rel=0.005)
    assert float(source.ask("VOLT:AC 50;:FETC:VOLT:ACDC?")) == approx(100, rel=0.005)
    assert float(source.ask("MEAS:VOLT:ACDC?")) == approx(50, rel=0.005)
    before_s = sim.now_s()
    assert (source.ask("*RST;OUTP?"), sim.now_s() - before_s) == ("OFF", approx(3))
