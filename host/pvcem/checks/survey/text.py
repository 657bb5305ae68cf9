"""The words that orientation, shading and rows have in common."""

from pvcem.checks.survey.exception import JustifiedException
from pvcem.checks.survey.surface import Ruling, Surface, judge_loss
from pvcem.core import quantities as q
from pvcem.core.directions import plane_text
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, num
from pvcem.core.pairs import Fact
from pvcem_shared import limits
from pvcem_shared.orientation import NEAR_PCT


def case_facts(surface: Surface) -> list[Fact]:
    case = _(q.MOUNTING.options[surface.judged_mounting]), _(q.RULES.options[surface.rules])
    facts = [(_("Case"), ", ".join(case))]
    if plane := surface.plane:
        facts.insert(0, (_("Position"), plane_text(plane.tilt_deg, plane.azimuth_deg)))
    return facts


def loss_text(loss_pct: float | None, limit_pct: float | None = None) -> str:
    """A loss to a hundredth, or finer where a hundredth would show it as the limit."""
    if loss_pct is None:
        return "–"
    if limit_pct is not None and round(loss_pct, 2) == limit_pct != round(loss_pct, 5):
        return f"{num(round(loss_pct, 5))} %"
    # A sum of quarters often ends in an exact 5, which someone checking by hand rounds up.
    return f"{num(loss_pct + 1e-9, 2)} %"


def ruling_text(ruling: Ruling | None) -> str:
    """The loss that decided. The figure is too rough for hundredths."""
    if ruling is None:
        return "–"
    if ruling.decided_by == "figure":
        return f"{num(ruling.figure_pct, 1)} %"
    return loss_text(ruling.formula_pct, ruling.limit_pct)


def both_ways_text(ruling: Ruling) -> str:
    """Both losses, and why one of them decided."""
    if ruling.decided_by == "figure":
        text = _("Figure 3 decides: {figure} %. The formula gives {formula}.")
        if limits.below(ruling.formula_pct, ruling.limit_pct) != ruling.passes:
            why = _("It only approximates the figure, so the annex uses it just near the limit.")
            text = f"{text} {why}"
    elif ruling.marginal:
        text = _(
            "Figure 3 gives {figure} %, within {near} points of the limit, so the formula "
            "decides: {formula}."
        )
    else:
        text = _("The formula decides, as chosen: {formula}. Figure 3 gives {figure} %.")
    formula = loss_text(ruling.formula_pct, ruling.limit_pct)
    return text.format(figure=num(ruling.figure_pct, 1), formula=formula, near=num(NEAR_PCT))


def may_justify_text() -> str:
    return _("A special case may miss the limit, with a written justification.")


def lost_text(exception: JustifiedException) -> str:
    lost = f"{num(exception.lost_pct, 1)} %"
    if exception.lost_kwh is not None:
        # To three figures at most: it is an estimate.
        lost += f" ({num(float(f'{exception.lost_kwh:.3g}'), 0)} kWh)"
    text = _("{lost} of a year's energy is lost, against the best orientation with no shade.")
    return text.format(lost=lost)


def exception_facts(exception: JustifiedException | None) -> list[Fact]:
    if exception is None:
        return []
    said = [lost_text(exception)]
    if exception.climate:
        said.append(_("By the site model, with {climate}.").format(climate=exception.climate))
    if not exception.shade_counted:
        said.append(_("The shade has not been surveyed, and is not counted."))
    return [(_("Justification"), exception.reason), (_("Energy lost"), " ".join(said))]


def limit_text(limit_pct: float) -> str:
    return f"< {num(limit_pct)} %"


def disagreement(
    name: str, loss_pct: float | None, official: str, site_pct: float | None, limit_pct: float
) -> list[Notice]:
    """`official` is `loss_pct` as it is shown."""
    if loss_pct is None or site_pct is None:
        return []
    if judge_loss(loss_pct, limit_pct) == judge_loss(site_pct, limit_pct):
        return []
    message = _(
        "{name}: the official {official} and the second opinion's {site} % fall on different sides "
        "of the {limit} % limit. The verdict follows the official figure."
    ).format(
        name=name,
        official=official,
        site=num(site_pct, 1),
        limit=num(limit_pct),
    )
    return [Notice("opinions_disagree", message)]
