"""Anexo I: the power of an array at standard conditions (CEM)."""

from pvcem_shared.hints import Values

# Table III of the annex.
LOSS_CABLE = 0.02
LOSS_DUST = 0.03
LOSS_MISMATCH = 0.02
LOSS_REFLECTION_CELL = 0.0
LOSS_REFLECTION_PYRANOMETER = 0.01
POWER_COEFFICIENT_PER_C = 0.0035
NOCT_C = 45.0
# The cells over the back of the module at 1000 W/m²: Sandia's figure for an open rack.
BACK_TO_CELL_C = 3.0
# Not from the annex. CdTe's is the median of the CEC list, and a-Si's is usual on datasheets.
_THIN_FILM_COEFFICIENT_PER_C = {"CdTe": 0.0025, "a-Si": 0.002}

CABLE_LOSS_LIMIT = 0.015
CABLE_LOSS_RECOMMENDED = 0.005


def cell_temperature_c(
    ambient_c: Values, irradiance_w_m2: Values, noct_c: float = NOCT_C, extra_heat_c: float = 0.0
) -> Values:
    """Cell temperature from the shade temperature (eq. 3).

    `extra_heat_c` is what modules with no air behind them add at 1000 W/m² (note 2).
    """
    return ambient_c + ((noct_c - 20) / 800 + extra_heat_c / 1000) * irradiance_w_m2


def cell_from_back_c(
    module_c: Values, irradiance_w_m2: Values, back_to_cell_c: Values = None
) -> Values:
    """Cell temperature from a thermometer on the back of a module (King and others, 2004)."""
    rise_c = BACK_TO_CELL_C if back_to_cell_c is None else back_to_cell_c
    return module_c + rise_c * irradiance_w_m2 / 1000


def default_coefficient_per_c(technology: str) -> float:
    """g when the datasheet's is not given."""
    return _THIN_FILM_COEFFICIENT_PER_C.get(technology, POWER_COEFFICIENT_PER_C)


def effective_irradiance_w_m2(front_w_m2: Values, rear_w_m2: Values, bifaciality: float) -> Values:
    """The light that a bifacial module uses. Its nameplate counts the front alone."""
    return front_w_m2 + bifaciality * rear_w_m2


def temperature_factor(cell_c: Values, coefficient_per_c: float) -> Values:
    """The term 1 - g(Tc - 25) of eq. 2."""
    return 1 - coefficient_per_c * (cell_c - 25)


def performance_factor(loss_dust: float, loss_mismatch: float, loss_reflection: float) -> float:
    """Rto,var (eq. 4)."""
    return (1 - loss_dust) * (1 - loss_mismatch) * (1 - loss_reflection)


def array_power_w(dc_power_w: Values, loss_cable: Values) -> Values:
    """Power at the modules from the power at the inverter's input (eq. 1)."""
    return dc_power_w / (1 - loss_cable)


def stc_power_w(
    dc_power_w: Values,
    irradiance_w_m2: Values,
    cell_c: Values,
    *,
    coefficient_per_c: float = POWER_COEFFICIENT_PER_C,
    loss_cable: Values = LOSS_CABLE,
    loss_dust: float = LOSS_DUST,
    loss_mismatch: float = LOSS_MISMATCH,
    loss_reflection: float = LOSS_REFLECTION_CELL,
) -> Values:
    """Po, from eq. 1 and 2. The irradiance must be above zero."""
    factor = performance_factor(loss_dust, loss_mismatch, loss_reflection)
    heat = temperature_factor(cell_c, coefficient_per_c)
    return array_power_w(dc_power_w, loss_cable) * 1000 / (factor * heat * irradiance_w_m2)


def cable_resistance_ohm(length_m: float, section_mm2: float) -> float:
    """Eq. 6, which takes cm and cm². The length is out and back."""
    return 0.000002 * (length_m * 100) / (section_mm2 / 100)


def cable_loss(resistance_ohm: float, current_a: Values, dc_power_w: Values) -> Values:
    """Lcab as a fraction. Eq. 5 as printed, R·I², is in watts."""
    lost_w = resistance_ohm * current_a * current_a
    return lost_w / (dc_power_w + lost_w)


def required_power_w(declared_w: float, shortfall: float) -> float:
    """The least Po that passes. The annex (section 3) allows the maker's tolerance."""
    return declared_w * (1 - shortfall)


def ac_stc_power_w(
    stc_w: float, performance: float, loss_cable: float, inverter_efficiency: float
) -> float:
    """Installed AC power (1.1): eq. 1 and 2 at CEM, through the inverter."""
    return stc_w * performance * (1 - loss_cable) * inverter_efficiency
