"""What a string should give in its commissioning tests.

These are the usual forms from instrument makers' manuals. We have not consulted IEC 60891 or
IEC 62446-1. Temperature coefficients have no sign: heat lowers voltage and raises current.
"""

import math

from pvcem_shared.hints import Maths, Values

# How Voc follows the logarithm of the irradiance. The CEC list's median is 0.042. For CIGS and
# amorphous silicon it is Metrel's typical figure.
_IRRADIANCE_FACTOR = {"c-Si": 0.04, "CdTe": 0.04, "CIGS": 0.06, "a-Si": 0.06}
# For crystalline silicon, when the datasheet's are not given.
VOC_COEFFICIENT_PER_C = 0.003
ISC_COEFFICIENT_PER_C = 0.0005

VOC_TOLERANCE = 0.05
ISC_TOLERANCE = 0.10
LIKE_TOLERANCE = 0.05
CONTINUITY_OHM = 2.0
COLDEST_C = -10.0


def voc_factor(
    irradiance_w_m2: Values,
    cell_c: Values,
    coefficient_per_c: float,
    maths: Maths = math,
    technology: str = "c-Si",
) -> Values:
    """Voc over Voc at CEM: 1 - β(T - 25) + a ln(G / 1000). The irradiance must be above zero."""
    light = _IRRADIANCE_FACTOR[technology] * maths.log(irradiance_w_m2 / 1000)
    return 1 - coefficient_per_c * (cell_c - 25) + light


def current_factor(irradiance_w_m2: Values, cell_c: Values, coefficient_per_c: float) -> Values:
    """Isc over Isc at CEM: (G / 1000)(1 + α(T - 25))."""
    return irradiance_w_m2 / 1000 * (1 + coefficient_per_c * (cell_c - 25))


def coldest_voc_v(voc_stc_v: float, coefficient_per_c: float, coldest_c: float) -> float:
    """The highest voltage to expect: full sun on cells that are still as cold as the air."""
    return float(voc_stc_v * voc_factor(1000, coldest_c, coefficient_per_c))


def insulation_rule(string_voc_stc_v: float) -> tuple[int, float]:
    """The test voltage and the least insulation in MΩ, by 1.25 times the string's Voc at CEM."""
    system_v = 1.25 * string_voc_stc_v
    if system_v < 120:
        return 250, 0.5
    if system_v <= 500:
        return 500, 1.0
    return (1000 if system_v <= 1000 else 1500), 1.0
