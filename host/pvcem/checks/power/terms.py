"""One reading worked out line by line, as in table IV of Anexo I."""

import numpy as np

from pvcem.checks.power.result import Term
from pvcem.checks.power.screening.screen import Screened
from pvcem.checks.power.setup import Setup, Sourced
from pvcem.core.i18n import _
from pvcem_shared import power


def table_iv(screened: Screened, row: int, setup: Setup, cable_origin: str) -> list[Term]:
    table, given = screened.table, setup.given
    terms: list[Term] = []

    def add(
        key: str, symbol: str, label: str, value: Sourced, unit: str = "", places: int = 4
    ) -> None:
        if not np.isnan(value.value):
            terms.append(Term(key, symbol, label, float(value.value), unit, places, value.origin))

    def kept(loss: Sourced) -> Sourced:
        return Sourced(1 - loss.value, loss.origin)

    def measured(values: np.ndarray) -> Sourced:
        return Sourced(values[row], "measured")

    def calculated(value: float) -> Sourced:
        return Sourced(value, "calculated")

    cell_c, power_w, cable = screened.cell_c[row], table.power_w[row], screened.loss_cable[row]
    modelled = np.isnan(table.module_c[row])
    if modelled:
        add("noct_c", "TONC", _("Nominal operating cell temperature"), given.noct_c, "°C", 1)
    if modelled and given.extra_heat_c:
        extra = Sourced(given.extra_heat_c, "estimated")
        add("extra_heat_c", "ΔT", _("Extra heat at 1000 W/m²"), extra, "°C", 1)
    light = measured(table.irradiance_w_m2)
    if screened.has_rear:
        add("front_w_m2", "Ef", _("Front irradiance"), light, "W/m²", 1)
        add("rear_w_m2", "Er", _("Rear irradiance"), measured(table.rear_w_m2), "W/m²", 1)
        add("bifaciality", "φ", _("Bifaciality"), Sourced(setup.bifaciality, "datasheet"), "", 2)
        light = calculated(screened.light_w_m2[row])
    add("irradiance_w_m2", "E", _("Irradiance"), light, "W/m²", 1)
    add("ambient_c", "Tamb", _("Ambient temperature"), measured(table.ambient_c), "°C", 1)
    if not modelled:
        add("module_c", "Tm", _("Back of the module"), measured(table.module_c), "°C", 1)
        label = _("Cells over the back, at 1000 W/m²")
        add("back_to_cell_c", "ΔTm", label, given.back_to_cell_c, "°C", 1)
    add("cell_temp_c", "Tc", _("Cell temperature"), calculated(cell_c), "°C", 2)
    dc_power = measured(table.power_w)
    if screened.method != "dc":
        ac_power = Sourced(power_w * given.efficiency.value, "measured")
        add("ac_power_w", "Pca", _("AC power"), ac_power, "W", 1)
        add("inverter_efficiency", "η", _("Inverter efficiency"), given.efficiency)
        dc_power = calculated(power_w)
    add("dc_power_w", "Pcc,inv", _("DC power at the inverter"), dc_power, "W", 1)
    add("coefficient_per_c", "g", _("Power coefficient"), given.per_c, "1/°C", 5)
    heat = calculated(power.temperature_factor(cell_c, given.per_c.value))
    add("temperature_factor", "1 − g(Tc − 25)", _("Temperature factor"), heat)
    add("cable_factor", "1 − Lcab", _("Cable factor"), kept(Sourced(cable, cable_origin)))
    add("dust_factor", "1 − Lpol", _("Dust factor"), kept(given.dust))
    add("mismatch_factor", "1 − Ldis", _("Mismatch factor"), kept(given.mismatch))
    add("reflection_factor", "1 − Lref", _("Reflection factor"), kept(given.reflection))
    add("performance", "Rto,var", _("Combined factor"), calculated(given.performance))
    at_modules = calculated(power.array_power_w(power_w, cable))
    add("array_power_w", "Pcc,fov", _("DC power at the modules"), at_modules, "W", 1)
    at_stc = calculated(screened.p_stc_w[row])
    add("p_stc_w", "Po", _("Power at CEM from this reading"), at_stc, "W", 1)
    return terms
