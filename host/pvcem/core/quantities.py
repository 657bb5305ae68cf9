"""The values that both a command's flag and a job's setting can hold."""

from pvcem.core.directions import Azimuth, Slope
from pvcem.core.fields import Choice, Coordinate, Fraction, Number, Zone
from pvcem.core.i18n import N_
from pvcem.core.power_fields import (
    CableLength,
    Coefficient,
    Percentage,
    SmallLoss,
    Tolerance,
    Watts,
)

LATITUDE = Coordinate(N_("Latitude"), "°", -90, 90, "NS", hint=N_("As 40.4168 or 40°25'N"))
LONGITUDE = Coordinate(
    N_("Longitude"), "°", -180, 180, "EWO", hint=N_("West is negative: -3.7038 or 3°42'W")
)
TIME_ZONE = Zone(N_("Time zone"), hint=N_("Europe/Madrid or Atlantic/Canary"))
TILT = Slope(N_("Tilt"), "°", 0, 90, hint=N_("0 is flat, 90 is upright"))
AZIMUTH = Azimuth(N_("Azimuth"), hint=N_("South 0, east -90, west 90. Or SE, west…"))
MOUNTING = Choice(
    N_("Mounting"),
    {
        "general": N_("General"),
        "superposition": N_("Superposition"),
        "integration": N_("Architectural integration"),
    },
    hint=N_("Sets the limits for orientation and shading"),
)
RULES = Choice(N_("Rules"), {"idae": N_("IDAE PCT"), "cte": N_("CTE HE5")})

CRITERION = Choice(
    N_("Criterion"),
    {"figure": N_("Figure 3"), "formula": N_("Formula alone")},
    hint=N_("What decides the orientation loss"),
)

DECLARED_POWER = Watts(N_("Declared power"), "W", 20, 1e9, hint=N_("Peak power of the string"))
TOLERANCE = Tolerance(N_("Manufacturer's tolerance"), 0, 0.2, hint=N_("As 0/+3 %, 0~+5 W or ±3 %"))
ADMITTED_DEVIATION = Percentage(
    N_("Admitted deviation"), 0, 0.2, hint=N_("Agreed shortfall, once dirt and cable are known")
)
NEW_JOB_ADMITTED_DEVIATION = 0.05
GUARANTEED_RATIO = Percentage(
    N_("Guaranteed PR"), 0.3, 1, hint=N_("If the contract gives a performance ratio")
)
POWER_COEFFICIENT = Coefficient(
    N_("Power coefficient g"),
    0,
    0.01,
    0.0011,
    0.008,
    -0.0035,
    hint=N_("Of Pmax. Default -0.35 %/°C for silicon"),
)
VOC_COEFFICIENT = Coefficient(
    N_("Voc coefficient"), 0, 0.01, 0.0011, 0.006, -0.0027, hint=N_("As -0.27 %/°C")
)
ISC_COEFFICIENT = Coefficient(
    N_("Isc coefficient"), 0, 0.002, 0.00002, 0.0015, 0.0005, hint=N_("As +0.05 %/°C")
)
TECHNOLOGY = Choice(
    N_("Technology"),
    {
        "c-Si": N_("Crystalline silicon"),
        "CdTe": "CdTe",
        "CIGS": "CIGS",
        "a-Si": N_("Amorphous silicon"),
    },
    hint=N_("PERC, TOPCon and HJT are crystalline silicon"),
)
BIFACIALITY = Fraction(N_("Bifaciality"), 0, 1, hint=N_("As 80 %. Blank unless bifacial"))
WASHED = Choice(
    N_("Last wash or rain"),
    {
        "unknown": N_("Not known"),
        "clean": N_("New, or in the last 2 days"),
        "recent": N_("In the last 2 weeks"),
        "dusty": N_("Longer: they look dusty"),
        "dirty": N_("Longer: they look very dirty"),
    },
    hint=N_("Muddy rain does not count. Wipe the sensor"),
)
NOCT = Number(N_("NOCT"), "°C", 30, 70, hint=N_("From the datasheet. Default 45"))
EXTRA_HEAT = Number(
    N_("Extra heat"), "°C", 0, 30, hint=N_("5 to 15 with no air behind the modules")
)
BACK_TO_CELL = Number(
    N_("Back to cells"), "°C", 0, 10, hint=N_("Added to a module thermometer. Default 3")
)
LOSS_CABLE = SmallLoss(N_("Cable loss"), 0, 0.2, hint=N_("Default 2 %"))
CABLE_LENGTH = CableLength(
    N_("Cable, out and back"),
    "m",
    0.1,
    10000,
    hint=N_("Both poles: 15 m from the inverter is 30, or 2x15"),
)
CABLE_SECTION = Number(
    N_("Cable section"), "mm²", 0.5, 1000, hint=N_("Usually 4 or 6. Add up cables in parallel")
)
LOSS_DUST = Fraction(N_("Dust loss"), 0, 0.3, hint=N_("0 after rain, 8 % very dirty. Default 3 %"))
LOSS_MISMATCH = SmallLoss(N_("Mismatch loss"), 0, 0.2, hint=N_("Default 2 %"))
LOSS_REFLECTION = SmallLoss(
    N_("Reflection loss"), 0, 0.2, hint=N_("Default 0 with a cell, 1 % with a pyranometer")
)
INVERTER_EFFICIENCY = Fraction(N_("Inverter efficiency"), 0.7, 1, hint=N_("Default 96 %"))
INVERTER_LIMIT = Watts(
    N_("Inverter limit"), "W", 20, 1e9, hint=N_("AC rating or export limit, to spot clipping")
)
USUAL_MIN_IRRADIANCE_W_M2 = 700.0
MIN_IRRADIANCE = Number(N_("Least irradiance"), "W/m²", 50, 1200)

IRRADIANCE = Number(N_("Irradiance"), "W/m²", 10, 1600)
REAR_IRRADIANCE = Number(
    N_("Rear irradiance"),
    "W/m²",
    0,
    600,
    hint=N_("Behind bifacial modules, with the sensor turned over"),
)
SPARE_ISC = Number(
    N_("Spare's Isc at CEM"), "A", 0.1, 40, hint=N_("From its flash test. Blank: the datasheet's")
)
SENSOR_CURRENT = Number(N_("Spare module's Isc"), "A", 0.05, 50)
AMBIENT = Number(N_("Ambient temperature"), "°C", -40, 60)
MODULE_TEMPERATURE = Number(N_("Module temperature"), "°C", -40, 110)
VOLTAGE = Number(N_("DC voltage"), "V", 0, 2000)
CURRENT = Number(N_("DC current"), "A", 0, 5000)
DC_POWER = Watts(N_("DC power"), "W", 0, 1e9)
AC_POWER = Watts(N_("AC power"), "W", 0, 1e9)
METER_ENERGY = Number(N_("Energy meter"), "kWh", 0, 1e10)


def spanish_zone(latitude_deg: float | None) -> str:
    """The time zone to assume when none is given."""
    canary = latitude_deg is not None and 27 <= latitude_deg <= 30
    return "Atlantic/Canary" if canary else "Europe/Madrid"
