import numpy as np
import pytest

from pvcem_shared import calibration, power


def test_the_example_as_the_annex_prints_it():
    assert power.stc_power_w(1200, 850, 47, loss_reflection=0.03) == pytest.approx(1692.6, abs=0.05)
    assert power.performance_factor(0.03, 0.02, 0.03) == pytest.approx(0.922, abs=5e-4)
    assert power.array_power_w(1200, 0.02) == pytest.approx(1224.5, abs=0.05)


@pytest.mark.parametrize(("reflection", "expected_w"), [(0.03, 1702.7), (0, 1651.6)])
def test_the_example_by_the_annex_own_equations(reflection, expected_w):
    cell_c = power.cell_temperature_c(22, 850)
    assert cell_c == pytest.approx(48.56, abs=0.005)
    got_w = power.stc_power_w(1200, 850, cell_c, loss_reflection=reflection)
    assert got_w == pytest.approx(expected_w, abs=0.05)


def test_cell_temperature_is_the_ross_model():
    import pvlib

    light = np.linspace(100, 1100, 11)
    expected = pvlib.temperature.ross(light, 31, noct=43)
    assert power.cell_temperature_c(31, light, 43) == pytest.approx(expected)


def test_cable_loss_is_a_fraction():
    # 100 m of 4 mm² is 10000 cm of 0.04 cm²: 0.5 ohm, and 50 W at 10 A.
    ohm = power.cable_resistance_ohm(100, 4)
    assert ohm == pytest.approx(0.5)
    assert power.cable_loss(ohm, 10, 3950) == pytest.approx(50 / 4000)


def test_calibration():
    assert calibration.irradiance_w_m2(45.6, 57) == pytest.approx(800)
    assert calibration.irradiance_w_m2(57 * 1.015, 57, 0.0005, 55) == pytest.approx(1000)
    assert calibration.current_a(-97, 10, 3) == pytest.approx(-10)
    assert calibration.voltage_v(1200, 400, 2000, 1000) == pytest.approx(500)
