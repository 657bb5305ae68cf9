"""How far each instrument and each assumption may be out, at k = 2 unless said."""

from math import sqrt

from pvcem.job.instruments import Clamp, Instrument, IrradianceSensor, Thermometer, Voltmeter

# From a maker's limit, with a flat distribution, to k = 2.
FLAT = 2 / sqrt(3)

# The best instruments, on devices of laboratory-known power, support no narrower interval.
NARROWEST = 0.04

# The maker's limits assumed for an instrument whose uncertainty is not in the job.
IRRADIANCE = {"cell": 0.025, "modbus": 0.03, "pyranometer": 0.03, "module": 0.03}
# A spare module known only by its datasheet, and the shunt or clamp that reads it.
SPARE_BY_DATASHEET = 0.04
CURRENT = 0.02
VOLTAGE = 0.01
THERMOMETER_C = 1.0

# As the manual of CPS's SCA inverters gives them. Low load is under a fifth of the rating.
INVERTER_POWER = 0.03 * FLAT
INVERTER_POWER_LOW_LOAD = 0.05 * FLAT
INVERTER_CURRENT = 0.02 * FLAT
INVERTER_VOLTAGE = 0.01 * FLAT

# Eq. 3 knows nothing of the wind. At 1000 W/m².
NOCT_MODEL_C = 9.0
# A sensor on one module's back against the mean of all the cells.
BACK_OF_MODULE_C = 4.0
HELD_VOLTAGE = 0.015
COEFFICIENT_PER_C = {"datasheet": 0.0003, "default": 0.0007}
THIN_FILM_COEFFICIENT_PER_C = 0.0015
# Losses that were given. An estimate is also no better than half its size.
LOSSES = {
    "dust": {"estimated": 0.01, "measured": 0.01},
    "mismatch": {"estimated": 0.01, "measured": 0.005},
    "cable": {"estimated": 0.005, "measured": 0.003, "calculated": 0.003},
}
WASHED = {"clean": 0.007, "recent": 0.015, "dusty": 0.03, "dirty": 0.035}
# Spectrum, angle, and efficiency that is not quite constant with irradiance. A sensor of another
# kind misses more, the narrower the band of light that the modules use.
SPECTRUM_ALIKE = 0.01
SPECTRUM = {"c-Si": 0.02, "CIGS": 0.03, "CdTe": 0.04, "a-Si": 0.07}
# Rear light over front light near noon, and how much it varies along a row.
REAR_SHARE_OPEN = 0.11
REAR_SHARE_FLUSH = 0.03
REAR_UNEVEN = 0.3
EFFICIENCY = {"datasheet": 0.02, "default": 0.035}
AC_POWER = 0.03
# The meter's class, the times read by eye, and the irradiance between readings.
METER = 0.05
TYPED_SCATTER = 0.03
# Readings closer than this share their gust of wind, so they count as one.
INDEPENDENT_S = 300


def stated(instrument: IrradianceSensor | Clamp | Voltmeter, default: float) -> float:
    return _at_k2(instrument, instrument.uncertainty, default)


def stated_c(thermometer: Thermometer) -> float:
    return _at_k2(thermometer, thermometer.uncertainty_c, THERMOMETER_C)


def _at_k2(instrument: Instrument, figure: float | None, default: float) -> float:
    """A certificate gives k = 2. A maker's figure is a limit."""
    if figure is not None and instrument.certificate_date:
        return figure
    return (default if figure is None else figure) * FLAT
