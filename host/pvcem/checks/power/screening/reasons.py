"""Why a reading does not count. Each gets only the first reason that applies to it."""

from pvcem.core.i18n import N_, _

# code: (what it is, what to do)
_TEXTS = {
    "no_time": (
        N_("No time"),
        N_("The board's clock was not set. Connect it to the laptop before it logs alone."),
    ),
    "outside_window": (
        N_("Outside the noon window"),
        N_("Measure inside the window around solar noon, and check the longitude and the clock."),
    ),
    "sensor_fault": (
        N_("Sensor fault"),
        N_("A sensor failed or gave an impossible value. Check its wiring and its constant."),
    ),
    "missing_value": (
        N_("A value is missing"),
        N_("Each reading needs irradiance, a temperature, and power or voltage and current."),
    ),
    "low_irradiance": (
        N_("Low irradiance"),
        N_("Wait for full sun, and check that the sensor lies in the modules' plane, unshaded."),
    ),
    "kilowatts": (
        N_("Kilowatts typed as watts"),
        N_("The power is a thousand times too small. Type it again with kW after it."),
    ),
    "battery": (
        N_("AC power includes the battery"),
        N_("Read or import the DC power at the inverter's PV inputs."),
    ),
    "limited": (
        N_("Output limited"),
        N_("Switch loads on, lift the export limit, or measure before the battery fills."),
    ),
    "inverter_off": (
        N_("No current"),
        N_("Switch the inverter on, and check that the clamp is around one conductor only."),
    ),
    "sensor_stuck": (
        N_("Sensor stuck"),
        N_("A value has stopped changing. Check the sensor and the logger."),
    ),
    "clipping": (
        N_("Inverter limiting the power"),
        N_("Lift the export limit, add load, or measure with some strings disconnected."),
    ),
    "unsteady_irradiance": (N_("Unsteady irradiance"), N_("Wait until the cloud has passed.")),
    "module_warming": (
        N_("Modules still warming or cooling"),
        N_("Wait for some minutes of steady sun, or measure the modules' temperature."),
    ),
}

ACCEPTED = 0
REASONS = tuple(_TEXTS)
LIMITED_REASONS = ("limited", "clipping")
# In numpy arrays, a reason is held as its number.
NUMBER = {code: number for number, code in enumerate(REASONS, 1)}


def reason_text(code: str) -> str:
    return _(_TEXTS[code][0])


def reason_advice(code: str) -> str:
    return _(_TEXTS[code][1])
