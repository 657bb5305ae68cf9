"""An orientation result in words, for the screen, the commands and the report alike."""

from dataclasses import replace

from pvcem.checks.survey.advice import clear_pass, inward
from pvcem.checks.survey.orientation import OrientationResult
from pvcem.checks.survey.text import (
    both_ways_text,
    disagreement,
    limit_text,
    may_justify_text,
    ruling_text,
)
from pvcem.checks.verdict import Check
from pvcem.core.directions import degrees_text, plane_text
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, num
from pvcem.core.pairs import Fact
from pvcem_shared import figure3
from pvcem_shared.orientation import NEAR_PCT


def check(result: OrientationResult) -> Check:
    notes = [result.surface.advice()]
    if result.ruling and result.marginal:
        notes.append(both_ways_text(result.ruling))
    if result.too_flat:
        too_flat = _("The CTE asks for a tilt of at least {tilt}.")
        notes.append(too_flat.format(tilt=degrees_text(result.least_tilt_deg)))
    if result.verdict == "fail":
        notes.append(_ways_to_pass(result)[0])
    return Check(
        _("Orientation and tilt"),
        ruling_text(result.ruling),
        limit_text(result.limit_pct),
        result.verdict,
        " ".join(filter(None, notes)),
        result.marginal,
    )


def _ways_to_pass(result: OrientationResult) -> list[str]:
    """What to do about a fail, the easiest first."""
    surface, found = result.surface, [change.message for change in result.changes]
    # General is the default, so a tiled roof may never have been given its own case.
    if surface.mounting == "general" and (plane := surface.official_plane):
        coplanar = replace(surface, mounting="superposition")
        if coplanar.admits(plane.tilt_deg, plane.azimuth_deg):
            found.insert(
                0, _("If the modules lie parallel to the roof, set the mounting to superposition.")
            )
    return [*found, may_justify_text()]


def warnings(result: OrientationResult) -> list[Notice]:
    surface = result.surface
    found = [*result.notices, *surface.warnings()]
    if result.loss_pct == 100:
        message = _("This far from south the annex's formula passes 100 %. It is held at 100 %.")
        found.append(Notice("formula_out_of_range", message))
    name = _("Orientation and tilt")
    loss_pct, text = result.judged_loss_pct, ruling_text(result.ruling)
    return found + disagreement(name, loss_pct, text, result.site_loss_pct, result.limit_pct)


def allowed_tilts(result: OrientationResult) -> Fact | None:
    if result.surface.official_plane is None:
        return None
    found = [inward(*each) for each in result.tilt_ranges_deg]
    # A tilt of 0 faces south, and may pass where the next tenth does not.
    if len(found) > 1 and found[1][0] <= 1:
        del found[0]
    ranges = [
        degrees_text(low)
        if low == high
        else _("{low} to {high}").format(low=degrees_text(low), high=degrees_text(high))
        for low, high in found
        if low <= high
    ]
    return _("Allowed tilts"), "; ".join(ranges) or _("none at this azimuth")


def facts(result: OrientationResult) -> list[Fact]:
    """The official result, line by line."""
    plane = result.surface.official_plane
    if plane is None or result.ruling is None:
        return []
    rebuilt = _(
        "Rebuilt from a model of the sky, good to about {near} points. Read at a tilt of {tilt}, "
        "for its latitude of 41°."
    ).format(
        near=num(NEAR_PCT),
        tilt=degrees_text(figure3.entry_tilt_deg(plane.latitude_deg, plane.tilt_deg)),
    )
    found = [(_("Criterion"), both_ways_text(result.ruling)), (_("Figure 3"), rebuilt)]
    return [*found, *filter(None, [allowed_tilts(result)]), *other_changes(result)]


def other_changes(result: OrientationResult) -> list[Fact]:
    """The first is the check's note."""
    if result.verdict != "fail" or result.surface.justification:
        return []
    ways = _ways_to_pass(result)[1:]
    if clear := clear_pass(result):
        text = _("For a pass that is not marginal, on frames: {plane}.")
        ways.insert(-1, text.format(plane=plane_text(clear.tilt_deg, clear.azimuth_deg)))
    return [(_("Otherwise"), way) for way in ways]


def site_facts(result: OrientationResult) -> list[Fact]:
    """The second opinion, line by line."""
    if result.site is None or result.surface.sky is None:
        return []
    text = _("{loss} % lost against the best orientation ({climate}). Not the verdict.")
    best = plane_text(round(result.site.best_tilt_deg), round(result.site.best_azimuth_deg))
    return [
        (
            _("Second opinion"),
            text.format(loss=num(result.site.loss_pct, 1), climate=result.surface.sky.label),
        ),
        (_("Best orientation"), best),
    ]
