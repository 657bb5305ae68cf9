"""From the sensors' signals to a reading. The board runs this live, and the host on a flash log."""

from pvcem_shared import calibration, power
from pvcem_shared.hints import Values

# The order of both is part of the flash log's format.
CHANNELS = ("irradiance", "current", "voltage", "ambient", "module")
CAUSES = ("missing", "stuck", "saturated", "corrupt", "reset", "open_loop", "no_temperature")
# Each channel's signal. The irradiance of a Modbus cell comes in W/m² instead of mV.
SIGNALS = ("cell_mv", "clamp_mv", "voltage_mv", "ambient_c", "module_c")

_LEAST_IRRADIANCE_W_M2 = 50
_LOSSES = ("coefficient_per_c", "loss_cable", "loss_dust", "loss_mismatch", "loss_reflection")


def calibrate(
    signals: dict[str, float],
    faults: dict[str, str],
    settings: dict[str, Values],
    clamp_zero_mv: float,
) -> dict[str, Values]:
    """The values of a DATA frame. `signals` and `faults` are by channel.

    A quantity with a fault or without its constant is left out, never guessed.
    """
    faults = dict(faults)
    reading: dict[str, Values] = {
        signal: signals[channel] for channel, signal in zip(CHANNELS, SIGNALS) if channel in signals
    }
    if "cell_mv" in reading:
        _irradiance(reading, faults, settings)
    if "clamp_mv" in reading:
        reading["clamp_zero_mv"] = clamp_zero_mv
        if settings["mv_per_a"]:
            reading["current_a"] = calibration.current_a(
                reading["clamp_mv"], settings["mv_per_a"], clamp_zero_mv
            )
    if "voltage_mv" in reading and settings["full_scale_v"]:
        _voltage(reading, faults, settings)
    reading["p_stc_w"] = _stc_power_w(reading, settings)
    reading["flags"] = " ".join([name + ":" + faults[name] for name in CHANNELS if name in faults])
    return reading


def _irradiance(
    reading: dict[str, Values], faults: dict[str, str], settings: dict[str, Values]
) -> None:
    if settings["modbus"]:
        reading["irradiance_w_m2"] = reading.pop("cell_mv")
        return
    signal_mv, constant_mv = reading["cell_mv"], settings["mv_at_1000_w_m2"]
    cell_c = reading["cell_c"] = reading.get("module_c")
    if not constant_mv:
        return
    irradiance_w_m2 = calibration.irradiance_w_m2(signal_mv, constant_mv)
    if cell_c is None and "ambient_c" in reading:
        # The cell stands in free air, whatever the array's mounting.
        cell_c = reading["cell_c"] = power.cell_temperature_c(reading["ambient_c"], irradiance_w_m2)
    coefficient_per_c = settings["cell_coefficient_per_c"]
    if coefficient_per_c and cell_c is None:
        faults["irradiance"] = "no_temperature"
    elif coefficient_per_c:
        reading["irradiance_w_m2"] = calibration.irradiance_w_m2(
            signal_mv, constant_mv, coefficient_per_c, cell_c
        )
    else:
        reading["irradiance_w_m2"] = irradiance_w_m2


def _voltage(
    reading: dict[str, Values], faults: dict[str, str], settings: dict[str, Values]
) -> None:
    signal_mv = reading["voltage_mv"]
    zero_mv, full_mv = settings["voltage_zero_mv"], settings["voltage_full_mv"]
    if calibration.loop_is_open(signal_mv, zero_mv):
        faults["voltage"] = "open_loop"
    elif calibration.is_over_range(signal_mv, full_mv):
        faults["voltage"] = "saturated"
    else:
        reading["voltage_v"] = calibration.voltage_v(
            signal_mv, zero_mv, full_mv, settings["full_scale_v"]
        )


def _stc_power_w(reading: dict[str, Values], settings: dict[str, Values]) -> Values:
    irradiance_w_m2 = reading.get("irradiance_w_m2", 0)
    cell_c = None
    if "module_c" in reading:
        cell_c = power.cell_from_back_c(
            reading["module_c"], irradiance_w_m2, settings.get("back_to_cell_c")
        )
    elif "ambient_c" in reading:
        cell_c = power.cell_temperature_c(
            reading["ambient_c"],
            irradiance_w_m2,
            settings["noct_c"] or power.NOCT_C,
            settings["extra_heat_c"] or 0,
        )
    current_a = reading.get("current_a", 0)
    dc_power_w = abs(reading.get("voltage_v", 0) * current_a)
    if cell_c is None or not dc_power_w or irradiance_w_m2 < _LEAST_IRRADIANCE_W_M2:
        return None
    losses = {name: settings[name] for name in _LOSSES if settings[name] is not None}
    if settings["cable_ohm"]:
        losses["loss_cable"] = power.cable_loss(settings["cable_ohm"], current_a, dc_power_w)
    try:
        stc_w = power.stc_power_w(dc_power_w, irradiance_w_m2, cell_c, **losses)
    except ZeroDivisionError:
        return None
    # Wrong constants must not cost the frame that carries the raw signals.
    return stc_w if 0 < stc_w < 1e11 else None
