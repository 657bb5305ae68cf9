import pytest

from pvcem.simulator.chips import Ads1115, I2cBus
from pvcem_firmware.ads1115 import Input
from pvcem_firmware.crc import modbus_crc, onewire_crc
from pvcem_firmware.fault import SensorFault
from tests.firmware.rig import Rig

QUANTITIES = {"irradiance_w_m2", "current_a", "voltage_v", "ambient_c", "module_c"}


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


def gaps(reading):
    return {name for name in QUANTITIES if reading[name] is None}


def test_a_reading_is_the_true_values_within_the_instruments_errors(rig):
    reading = rig.reading()
    for name in QUANTITIES:
        assert reading[name] == pytest.approx(getattr(rig.true, name), rel=0.005)
    assert reading["flags"] is None
    # Anexo I by hand: 3200 W / 0.98 / (0.97 · 0.98 · (1 − 0.0035 · 23) · 0.85).
    assert reading["p_stc_w"] == pytest.approx(4395, rel=0.007)


def test_checksums_match_the_published_examples():
    # Maxim's application note 27, and the check value of CRC-16/MODBUS.
    assert onewire_crc(bytes.fromhex("021CB801000000")) == 0xA2
    assert modbus_crc(b"123456789") == 0x4B37


def converter_input(rig, signal):
    chip = Ads1115(lambda pin: signal["mv"] if pin == 0 else 0, lambda: rig.clock.now() * 1000)
    rig.hardware.i2c = I2cBus({0x48: chip})
    return Input(rig.hardware, 0x48, 0, 1)


def test_the_converter_takes_the_finest_range_through_any_leap(rig):
    signal = {}
    channel = converter_input(rig, signal)
    for signal["mv"], range_mv in [
        (3000.01, 4096),
        (0.51, 256),
        (1500.01, 2048),
        (-200.003, 256),
        (255.99, 512),
        (700.01, 1024),
        (48.2, 256),
    ]:
        assert channel.read_mv() == pytest.approx(signal["mv"], abs=range_mv / 65536)


@pytest.mark.parametrize("signal_mv", [5000, -800])
def test_an_input_past_the_supply_or_under_ground_is_saturated(rig, signal_mv):
    with pytest.raises(SensorFault, match="saturated"):
        converter_input(rig, {"mv": signal_mv}).read_mv()


def test_a_perfectly_steady_signal_is_not_taken_for_a_frozen_chip(rig):
    converter_input(rig, {"mv": 1040})
    rig.hardware.i2c.chips[0x49] = rig.hardware.i2c.chips[0x48]
    assert rig.reading()["voltage_v"] == 400


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "missing"),
        ("bus_held", "stuck"),
        ("never_done", "stuck"),
        ("frozen", "stuck"),
        ("brown_out", "reset"),
    ],
)
def test_a_failed_converter_is_a_flagged_gap_until_it_recovers(rig, fault, cause):
    rig.reading()
    rig.bench.converter.fault = fault
    reading = rig.reading(1)
    assert reading["flags"] == f"irradiance:{cause} current:{cause}"
    assert gaps(reading) == {"irradiance_w_m2", "current_a"}
    assert reading["cell_mv"] is reading["clamp_mv"] is reading["p_stc_w"] is None
    rig.bench.converter.fault = ""
    assert rig.reading(1)["flags"] is None


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("power_dip", "reset"), ("missing", "missing"), ("shorted", "stuck"), ("noise", "corrupt")],
)
def test_a_failed_thermometer_is_a_flagged_gap_until_it_recovers(rig, fault, cause):
    rig.reading()
    rig.bench.ambient.fault = fault
    reading = rig.reading(1)
    assert (reading["flags"], gaps(reading)) == (f"ambient:{cause}", {"ambient_c"})
    rig.bench.ambient.fault = ""
    assert rig.reading()["ambient_c"] == 22


def test_the_power_on_85_is_never_sent_but_a_module_that_warms_to_85_is(tmp_path):
    rig = Rig(tmp_path, RATE_HZ=10)
    rig.run(2)
    assert {(each["ambient_c"], each["flags"]) for each in rig.frames("DATA")} == {
        (None, None),
        (22, None),
    }
    for rig.true.module_c in (84.5, 85, -10.125):
        assert rig.reading()["module_c"] == rig.true.module_c


def test_the_module_thermometer_is_optional_until_it_has_been_seen(rig):
    rig.bench.module.fault = "missing"
    reading = rig.reading()
    assert (reading["flags"], gaps(reading)) == (None, {"module_c"})
    rig.bench.module.fault = ""
    assert rig.reading()["module_c"] == 48
    rig.bench.module.fault = "missing"
    assert rig.reading()["flags"] == "module:missing"


def test_what_is_not_wired_is_empty_and_not_flagged(tmp_path):
    rig = Rig(tmp_path, SENSORS=("irradiance", "ambient"))
    rig.bench.voltage_converter.fault = "missing"
    reading = rig.reading()
    assert (reading["flags"], reading["clamp_mv"]) == (None, None)
    assert gaps(reading) == {"current_a", "voltage_v", "module_c"}


def test_with_no_constants_only_raw_signals_are_sent(rig):
    rig.hardware.own_settings = {}
    rig.board.restart()
    reading = rig.reading()
    assert gaps(reading) == {"irradiance_w_m2", "current_a", "voltage_v"}
    assert reading["cell_mv"] == pytest.approx(48.4, abs=0.1)
    assert reading["flags"] is reading["voltage_mv"] is None


def test_a_broken_loop_and_a_transducer_past_its_span_are_flagged(rig):
    rig.true.voltage_v = 1100
    assert rig.reading()["flags"] == "voltage:saturated"
    rig.bench.loop_closed = False
    reading = rig.reading()
    assert (reading["flags"], gaps(reading)) == ("voltage:open_loop", {"voltage_v"})


def test_a_0_to_10_v_transducer(rig):
    rig.set_up(transducer=1, voltage_zero_mv=0, voltage_full_mv=2500, full_scale_v=1500)
    reading = rig.reading()
    assert reading["voltage_v"] == pytest.approx(reading["voltage_mv"] * 4 / 1000 * 150)


def test_an_uncompensated_cell_is_corrected_or_flagged(tmp_path):
    rig = Rig(tmp_path, SENSORS=("irradiance", "ambient"))
    rig.set_up(cell_coefficient_per_c=0.0005)
    reading = rig.reading()
    assert reading["cell_c"] == pytest.approx(22 + 25 * 853.4 / 800, abs=0.05)
    assert reading["irradiance_w_m2"] == pytest.approx(853.4 / 1.01184, abs=0.5)
    rig.bench.ambient.fault = "missing"
    reading = rig.reading()
    assert reading["flags"] == "irradiance:no_temperature ambient:missing"
    assert reading["irradiance_w_m2"] is None
    assert reading["cell_mv"] is not None


@pytest.mark.parametrize(("fault", "cause"), [("missing", "missing"), ("noise", "corrupt")])
def test_the_digital_cell_and_its_faults(tmp_path, fault, cause):
    rig = Rig(tmp_path, AMBIENT="modbus")
    rig.set_up(modbus=1)
    rig.bench.digital_cell.fault = fault
    assert rig.reading()["flags"] == f"irradiance:{cause} ambient:{cause}"
    rig.bench.digital_cell.fault = ""
    reading = rig.reading()
    assert (reading["irradiance_w_m2"], reading["ambient_c"]) == (853.4, 22)
    assert reading["cell_mv"] is None
    rig.true.ambient_c = 0
    assert rig.reading()["flags"] == "ambient:missing"
