"""`pvcem power`: Anexo I for one reading."""

from pvcem.checks.power import judgement
from pvcem.checks.verdict import verdict_text
from pvcem.cli.common import aligned, command, emit, json_option, option
from pvcem.core import quantities as q
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import N_, _, num
from pvcem_shared import power as anexo1

_ONE_READING_UNCERTAINTY = 0.10


@command("power", N_("Work out the power at CEM from one reading (Anexo I)."))
@option("--irradiance", "irradiance_w_m2", q.IRRADIANCE, required=True)
@option("--ambient", "ambient_c", q.AMBIENT)
@option(
    "--module-temp",
    "module_c",
    q.MODULE_TEMPERATURE,
    help=N_("Measured on the back of a module, in place of --ambient."),
)
@option("--back-to-cell", "back_to_cell_c", q.BACK_TO_CELL)
@option("--cell-temp", "cell_c", q.MODULE_TEMPERATURE, help=N_("The cells' own, used as it is."))
@option("--dc-power", "dc_power_w", q.DC_POWER)
@option("--voltage", "voltage_v", q.VOLTAGE)
@option("--current", "current_a", q.CURRENT)
@option("--bifaciality", "bifaciality", q.BIFACIALITY)
@option("--rear-irradiance", "rear_w_m2", q.REAR_IRRADIANCE)
@option("--coefficient", "per_c", q.POWER_COEFFICIENT)
@option("--technology", "technology", q.TECHNOLOGY)
@option("--noct", "noct_c", q.NOCT)
@option("--extra-heat", "extra_heat_c", q.EXTRA_HEAT)
@option("--loss-cable", "loss_cable", q.LOSS_CABLE)
@option("--loss-dust", "loss_dust", q.LOSS_DUST)
@option("--loss-mismatch", "loss_mismatch", q.LOSS_MISMATCH)
@option("--loss-reflection", "loss_reflection", q.LOSS_REFLECTION)
@option("--declared", "declared_w", q.DECLARED_POWER)
@option("--tolerance", "tolerance", q.TOLERANCE)
@option("--admitted-deviation", "admitted_deviation", q.ADMITTED_DEVIATION)
@json_option
def power(
    irradiance_w_m2: float,
    ambient_c: float | None,
    module_c: float | None,
    back_to_cell_c: float | None,
    cell_c: float | None,
    dc_power_w: float | None,
    voltage_v: float | None,
    current_a: float | None,
    bifaciality: float | None,
    rear_w_m2: float | None,
    per_c: float | None,
    technology: str | None,
    noct_c: float | None,
    extra_heat_c: float | None,
    declared_w: float | None,
    tolerance: float | None,
    admitted_deviation: float | None,
    as_json: bool,
    **losses: float | None,
) -> None:
    if dc_power_w is None and voltage_v is not None and current_a is not None:
        dc_power_w = voltage_v * current_a
    elif dc_power_w is None or voltage_v is not None or current_a is not None:
        raise InputError(_("Give either --dc-power, or both --voltage and --current."))
    if rear_w_m2 is not None and bifaciality is None:
        raise InputError(_("Give --bifaciality too: the rear irradiance counts by that share."))
    light_w_m2 = anexo1.effective_irradiance_w_m2(irradiance_w_m2, rear_w_m2 or 0, bifaciality or 0)
    if module_c is not None:
        if cell_c is not None:
            raise InputError(_("Give --module-temp or --cell-temp, not both."))
        cell_c = anexo1.cell_from_back_c(module_c, light_w_m2, back_to_cell_c)
    elif cell_c is None:
        if ambient_c is None:
            raise InputError(_("Give a temperature: --ambient, --module-temp or --cell-temp."))
        cell_c = anexo1.cell_temperature_c(
            ambient_c, light_w_m2, noct_c or anexo1.NOCT_C, extra_heat_c or 0
        )
    if per_c is None:
        per_c = anexo1.default_coefficient_per_c(technology or "c-Si")
    if anexo1.temperature_factor(cell_c, per_c) < 0.2:
        raise InputError(_("No module works at that temperature. Check the values given."))

    reading = (dc_power_w, light_w_m2, cell_c)
    given = {name: value for name, value in losses.items() if value is not None}
    no_losses = dict.fromkeys(losses, 0.0)
    p_stc_w, p_bare_w, p_no_defaults_w = (
        anexo1.stc_power_w(*reading, coefficient_per_c=per_c, **each)
        for each in (given, no_losses, no_losses | given)
    )
    figure = judgement.PowerFigure(
        p_stc_w=p_stc_w,
        uncertainty_w=_ONE_READING_UNCERTAINTY * p_stc_w,
        p_bare_w=p_bare_w,
        losses_known=given.keys() >= {"loss_dust", "loss_cable"},
    )
    figure.set_limit(declared_w, tolerance or 0, admitted_deviation)
    if not figure.is_likely_input_error:
        figure.judge(decimals=1)

    warnings = judgement.verdict_warnings(figure, p_no_defaults_w)
    if admitted_deviation and not figure.losses_known:
        text = _("The admitted deviation was not applied: it needs --loss-dust and --loss-cable.")
        warnings.append(Notice("deviation_unused", text))
    if bifaciality and rear_w_m2 is None:
        warnings.append(judgement.rear_missing())
    if irradiance_w_m2 < q.USUAL_MIN_IRRADIANCE_W_M2:
        text = _("Under {least} W/m² the correction to CEM is unreliable. Measure in full sun.")
        warnings.append(
            Notice("low_irradiance", text.format(least=num(q.USUAL_MIN_IRRADIANCE_W_M2)))
        )

    rows = [
        (_("Power at CEM"), f"{num(p_stc_w, 1)} W"),
        ("", judgement.allowance_text(figure)),
        (_("Cell temperature"), f"{num(cell_c, 1)} °C"),
        (_("DC power"), f"{num(dc_power_w, 1)} W"),
    ]
    if figure.required_w is not None:
        status = verdict_text(figure.display_status)
        rows.append((_("Verdict"), f"{status} (≥ {num(figure.required_w, 1)} W)"))
        rows.append(("", judgement.deviation_text(figure)))
    data = figure.to_json() | {"cell_temp_c": cell_c, "dc_power_w": dc_power_w}
    caution = _("One reading can be 10 % off. For a verdict to sign, log a job.")
    emit(as_json, data, [*aligned([row for row in rows if row[1]]), caution], warnings)
