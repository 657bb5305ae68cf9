"""A power result in words."""

from pvcem.checks.power.judgement import PowerFigure, limit_text
from pvcem.checks.power.judgement import allowance_text as allowance_text
from pvcem.checks.power.judgement import estimate_text as estimate_text
from pvcem.checks.power.result import PowerResult, Term, TypedReading
from pvcem.checks.power.screening.reasons import reason_text
from pvcem.checks.verdict import Check
from pvcem.core.i18n import N_, _, day_text, num
from pvcem.core.row import INVERTER
from pvcem.job.logs.typed import TYPED_FIELDS
from pvcem.job.power import Acceptance
from pvcem_shared.power import CABLE_LOSS_LIMIT

# With the symbols of table IV, whose values give its last line.
EQUATIONS = (
    "Po = Pcc,fov × 1000 / (Rto,var × (1 − g(Tc − 25)) × E)",
    "Pcc,fov = Pcc,inv / (1 − Lcab)",
    "Rto,var = (1 − Lpol)(1 − Ldis)(1 − Lref)",
)
_ORIGINS = {
    "measured": N_("measured"),
    "datasheet": N_("datasheet"),
    "default": N_("default"),
    "estimated": N_("estimated"),
    "calculated": N_("calculated"),
}
_METHODS = {
    "dc": N_("DC power at the inverter's input"),
    "ac": N_("AC power and the inverter's efficiency"),
    "meter": N_("Energy meter and the inverter's efficiency"),
}


def value_text(term: Term) -> str:
    return num(term.value, term.decimals)


def origin_text(term: Term) -> str:
    return _(_ORIGINS[term.origin])


def method_text(result: PowerResult) -> str:
    """How the power was known, and by which inverter if it was one that measured it."""
    words = _(_METHODS[result.method])
    if not result.from_inverter:
        return words
    serials = [name.removeprefix(INVERTER) for name in result.sources if name.startswith(INVERTER)]
    if not serials:
        return _("{method}, from the inverter's own log").format(method=words)
    text = _("{method}, read from inverter {serial}")
    return text.format(method=words, serial=", ".join(serials))


def clamp_text(result: PowerResult) -> str:
    if result.clamp_gap_pct is None:
        return ""
    text = _("The inverter's current differs by {gap} % from the clamp's.")
    return text.format(gap=num(result.clamp_gap_pct, 1, signed=True))


def typed_text(reading: TypedReading) -> str:
    values = (f"{num(value)} {TYPED_FIELDS[name].unit}" for name, value in reading.values.items())
    return "  ".join([f"{day_text(reading.moment.date())} {reading.moment:%H:%M}", *values])


def rejected_texts(result: PowerResult) -> list[tuple[str, int]]:
    return [(reason_text(code), count) for code, count in result.rejected.items()]


def rules_in_words(rules: Acceptance) -> list[str]:
    keys = ("window_h", "min_irradiance_w_m2", "stability_s", "warm_up_c")
    figures = {key: num(getattr(rules, key)) for key in keys}
    figures |= {"stability": num(100 * rules.stability), "off": num(100 * rules.off_fraction)}
    sentences = (
        _("Within {window_h} h of solar noon."),
        _("Irradiance of {min_irradiance_w_m2} W/m² or more."),
        _("Irradiance steady within ±{stability} % for {stability_s} s."),
        _("Modules within {warm_up_c} °C of their settled temperature."),
        _("Inverter running (above {off} % of the expected power) and not limiting."),
        _("No sensor flagged or stuck."),
    )
    return [sentence.format(**figures) for sentence in sentences]


def power_check(name: str, figure: PowerFigure, note: str) -> Check:
    return Check(
        name,
        estimate_text(figure),
        limit_text(figure),
        figure.verdict,
        note,
        figure.marginal,
        status=figure.display_status,
    )


def checks(result: PowerResult) -> list[Check]:
    checks = [power_check(_("Power at CEM"), result, result.verdict_note)]
    if result.cable_verdict is not None:
        known = result.cable_loss_pct is not None
        if known:
            note = ""
        elif result.p_stc_w is None:
            note = _("It is worked out once the power has been measured.")
        else:
            note = _("It needs the cable's length and section, and a current.")
        checks.append(
            Check(
                _("DC cable loss"),
                f"{num(result.cable_loss_pct, 2)} %" if known else "–",
                f"≤ {num(100 * CABLE_LOSS_LIMIT)} %",
                result.cable_verdict,
                note,
            )
        )
    return checks
