"""A shading result in words, for the screen, the commands and the report alike."""

from pvcem.checks.survey.advice import moves
from pvcem.checks.survey.photos import LEVEL_ERROR_DEG, NORTH_ERROR_DEG, unknown_sky
from pvcem.checks.survey.shading import ShadingResult
from pvcem.checks.survey.shading_sum import PointSum
from pvcem.checks.survey.text import (
    both_ways_text,
    disagreement,
    limit_text,
    loss_text,
    may_justify_text,
    ruling_text,
)
from pvcem.checks.verdict import Check
from pvcem.core.directions import degrees_text, plane_text
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, day_text, num
from pvcem.core.months import short_month
from pvcem.core.pairs import Fact
from pvcem.skyline.text import doubt_warnings, method_text, unknown_text
from pvcem_shared import limits, shading
from pvcem_shared.shading_diagram import shift_deg
from pvcem_shared.shading_tables import TABLES

# The tables' own tilts are up to 55° apart, so few south-facing planes are further off than this.
_UNLIKE_DEG = 25.0


def checks(result: ShadingResult) -> list[Check]:
    """Shading, then the sum."""
    _orientation_pct, limit_pct, total_limit_pct = result.surface.limits_pct
    note, total, total_notes = result.advice, result.total, []
    if result.shading_verdict == "fail":
        # Where nothing meets the limit on the sum, something may still meet this one.
        own = result.changes or moves(result, lambda loss: limits.below(loss, limit_pct))
        by_hand = _("The fills set by hand are over the limit by themselves.")
        note = min(own, key=lambda change: change.amount_deg).message if own else by_hand
    # Then the sum is not that of the two losses above it.
    own_way = result.orientation.ruling and result.orientation.ruling.decided_by
    if total and (total.marginal or total.decided_by != own_way):
        total_notes.append(both_ways_text(total))
    if result.total_verdict == "fail" and not result.changes:
        total_notes.append(
            _("The orientation and the fills set by hand are over this limit.")
            if result.allows(0)
            else _("The orientation alone is over this limit.")
        )
    elif result.total_verdict == "fail" and result.shading_verdict == "pass":
        total_notes.append(result.changes[0].message)
    loss, marginal = loss_text(result.loss_pct, limit_pct), result.shading_is_marginal
    if marginal:
        note = f"{range_text(result)} {note}".strip()
    elif result.range_straddles_limit:
        total_notes.append(range_text(result))
    return [
        Check(_("Shading"), loss, limit_text(limit_pct), result.shading_verdict, note, marginal),
        Check(
            _("Orientation + shading"),
            ruling_text(total),
            limit_text(total_limit_pct),
            result.total_verdict,
            " ".join(total_notes),
            result.total_is_marginal,
        ),
    ]


def range_text(result: ShadingResult) -> str:
    """How far the loss moves with the photos' level and north. Blank with no such range."""
    if result.loss_range_pct is None:
        return ""
    low_pct, high_pct = result.loss_range_pct
    text = _("With ±{level}° of level and ±{north}° of north, the loss is {low} to {high}.").format(
        level=num(LEVEL_ERROR_DEG),
        north=num(NORTH_ERROR_DEG),
        low=loss_text(low_pct),
        high=loss_text(high_pct),
    )
    if result.range_straddles_limit:
        straddles = _("That range straddles the limit: check the main obstacle with a tape.")
        return f"{text} {straddles}"
    return text


def _photo_facts(result: ShadingResult, point: int) -> list[Fact]:
    found = [(_("Range"), range_text(result))] if result.loss_range_pct else []
    view = result.sightings.viewpoints[point]
    found += [(_("Photos"), method_text(each.traced)) for each in view.outlines if each.traced]
    if (unknown := unknown_sky(view)).any():
        found.append((_("Unknown"), unknown_text(unknown)))
    if result.photos_advice and result.sums and not result.sightings.unreviewed:
        text = _("{loss}, from the sky that the photos show.")
        found.append((_("Least loss"), text.format(loss=loss_text(result.sums[point].loss_pct))))
    return found


def _sum_text(point: PointSum) -> str:
    """As the annex writes it: the portions, their cells, and the result."""
    terms = [term for term in point.terms if term.fill]
    if not terms:
        return _("no portion is hidden")
    times = ["" if term.fill == 1 else f"{num(term.fill)}×" for term in terms]
    names = " + ".join(f + t.portion for f, t in zip(times, terms, strict=True))
    cells = " + ".join(f + num(t.cell_pct, 2) for f, t in zip(times, terms, strict=True))
    return f"{names} = {cells} = {loss_text(point.loss_pct)}"


def facts(result: ShadingResult, point: int | None = None) -> list[Fact]:
    found = []
    plane, table = result.surface.official_plane, result.table
    if plane and table and result.complete:
        text = (
            _("{table} ({plane}), chosen by hand. It is {angle} from the modules.")
            if result.survey.table
            else _("{table} ({plane}): the nearest, {angle} from the modules.")
        )
        angle = degrees_text(shading.table_angle_deg(table, plane.tilt_deg, plane.azimuth_deg))
        found.append(
            (
                _("Table"),
                text.format(table=table, plane=plane_text(*TABLES[table][:2]), angle=angle),
            )
        )
        if shift := shift_deg(plane.latitude_deg):
            moved = _("Moved up {angle} for the Canary Islands.")
            found.append((_("Diagram"), moved.format(angle=degrees_text(shift))))
        found += _point_facts(result, result.index(point))
    found += _photo_facts(result, result.index(point))
    if not result.survey.obstacles and result.survey.free_horizon:
        found.append((_("Obstacles"), _("None: the horizon is stated to be free.")))
    if result.total and result.loss_pct:
        found.append((_("Orientation + shading"), both_ways_text(result.total)))
    if result.verdict == "fail" and not result.surface.justification:
        others = [change.message for change in result.changes[1:3]]
        found += [(_("Otherwise"), text) for text in (*others, may_justify_text())]
    return found + result.sightings.facts


def _point_facts(result: ShadingResult, point: int) -> list[Fact]:
    found, shown = [], result.sums[point]
    label = _("Sum")
    if len(result.sums) > 1:
        each = "; ".join(f"{p.viewpoint.name} {loss_text(p.loss_pct)}" for p in result.sums)
        text = (
            _("{losses}. Judged on their mean.")
            if result.survey.rule == "mean"
            else _("{losses}. Judged on the worst.")
        )
        found.append((_("Survey points"), text.format(losses=each)))
        found.append((label, f"{shown.viewpoint.name}: {_sum_text(shown)}"))
    else:
        found.append((label, _sum_text(shown)))
    if result.mended_loss_pct is not None:
        text = _("{loss} with the misprinted column A taken from V-9, mirrored.")
        found.append((_("V-5 mended"), text.format(loss=loss_text(result.mended_loss_pct))))
    return found


def obstacle_facts(result: ShadingResult, point: int | None = None) -> list[Fact]:
    found = []
    for outline in result.sightings.viewpoints[result.index(point)].outlines:
        text = outline.extent_text()
        if result.sums:
            cost = result.sums[result.index(point)].costs[outline.place]
            pattern = (
                _("{where}. Loss: {alone}.")
                if loss_text(cost.alone_pct) == loss_text(cost.saving_pct)
                else _("{where}. Loss: {alone} alone; removing it saves {saving}.")
            )
            text = pattern.format(
                where=text, alone=loss_text(cost.alone_pct), saving=loss_text(cost.saving_pct)
            )
        found.append((outline.name, text))
    return found


def _clock(solar_h: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(solar_h * 60), 60))


def site_facts(result: ShadingResult, point: int | None = None) -> list[Fact]:
    found = []
    if (site := result.site) and (sky := result.surface.sky):
        text = _("{loss} % lost at the real site ({climate}). Not the verdict.").format(
            loss=num(site.loss_pct, 1), climate=sky.label
        )
        # No-break spaces keep each month beside its figure when the line wraps.
        by_month = ", ".join(
            f"{short_month(month)}\u00a0{num(loss, 0)}"
            for month, loss in enumerate(site.monthly_loss_pct, 1)
        )
        found += [(_("Second opinion"), text), (_("By month, %"), by_month)]
    if hours := result.shade_hours(point):
        text = (
            _("{shaded} of {sun} h of sun on {day}: {spans}, solar time.")
            if hours.spans_h
            else _("None in {sun} h of sun on {day}.")
        ).format(
            shaded=num(hours.shaded_h, 1),
            sun=num(hours.sun_h, 1),
            day=day_text(result.shade_date),
            spans=", ".join(f"{_clock(start)}–{_clock(end)}" for start, end in hours.spans_h),
        )
        name = result.sightings.viewpoints[result.index(point)].name
        found.append((_("Hours of shade"), f"{name}: {text}" if name else text))
    return found


def warnings(result: ShadingResult) -> list[Notice]:
    found = result.surface.warnings() + result.sightings.warnings
    found += [Notice("obstacle_unusable", text) for text in result.sightings.problems.values()]
    for skyline in filter(None, (outline.traced for outline in result.traced)):
        found += doubt_warnings(skyline)
        if not (skyline.reviewed or result.sightings.unreviewed):
            found.append(Notice("skyline_not_reviewed", _("The line has not been reviewed.")))
    if result.range_straddles_limit:
        message = _("The shading loss is too near its limit for photos to settle it.")
        found.append(Notice("range_straddles_limit", f"{message} {range_text(result)}"))
    views = result.sightings.viewpoints
    if result.complete and not result.survey.free_horizon:
        bare = _("{name} has no obstacles, and counts as unshaded. Check that it was surveyed.")
        found += [
            Notice("point_without_obstacles", bare.format(name=view.name))
            for view in views
            if not (view.outlines or view.overrides)
        ]
    if result.loss_pct is None:
        return found
    _orientation_pct, limit_pct, total_limit_pct = result.surface.limits_pct
    found += _table_warnings(result, result.loss_pct) + _override_warnings(result)
    found += disagreement(
        _("Shading"),
        result.loss_pct,
        loss_text(result.loss_pct, limit_pct),
        result.site_loss_pct,
        limit_pct,
    )
    if result.site and result.orientation.site:
        site_pct = result.site.loss_pct + result.orientation.site.loss_pct
        name = _("Orientation + shading")
        found += disagreement(
            name, result.judged_total_pct, ruling_text(result.total), site_pct, total_limit_pct
        )
    return found


def _table_warnings(result: ShadingResult, loss_pct: float) -> list[Notice]:
    plane, table, found = result.surface.official_plane, result.table, []
    if plane and table:
        nearest = shading.nearest_table(plane.tilt_deg, plane.azimuth_deg)
        angle_deg = shading.table_angle_deg(nearest, plane.tilt_deg, plane.azimuth_deg)
        if round(angle_deg, 1) > _UNLIKE_DEG:
            message = _(
                "No table resembles this surface: the nearest, {table}, is {angle} away. "
                "The official shading loss is only rough."
            ).format(table=nearest, angle=degrees_text(angle_deg))
            found.append(Notice("no_similar_table", message))
    mended_pct = result.mended_loss_pct
    if mended_pct is not None and mended_pct != loss_pct:
        passes = [result.allows(each) for each in (loss_pct, mended_pct)]
        message = _(
            "Column A of table V-5 is misprinted. The loss is {printed} as printed, which the "
            "verdict follows, and {mended} with V-9's column mirrored."
        ).format(printed=loss_text(loss_pct), mended=loss_text(mended_pct))
        if passes[0] != passes[1]:
            message += " " + _("That would change the verdict.")
        found.append(Notice("table_v5_misprint", message))
    return found


def _override_warnings(result: ShadingResult) -> list[Notice]:
    found = []
    plane, survey = result.surface.official_plane, result.survey
    if plane and survey.table:
        message = _("Table {table} was chosen by hand. The nearest is {nearest}.").format(
            table=survey.table, nearest=shading.nearest_table(plane.tilt_deg, plane.azimuth_deg)
        )
        found.append(("table_overridden", message))
    # With no obstacles, fills read from a paper diagram are the survey itself.
    for point in result.sums if result.has_skyline else []:
        changed = [
            _("{portion} {fill} (measured {measured})").format(
                portion=term.portion, fill=num(term.fill), measured=num(term.measured_fill)
            )
            for term in point.terms
            if term.measured_fill is not None
        ]
        if changed:
            message = _("Fills set by hand: {fills}.").format(fills="; ".join(changed))
            name = point.viewpoint.name
            found.append(("fill_overridden", f"{name}: {message}" if name else message))
    reason = _("Reason: {reason}").format(reason=survey.override_reason)
    return [
        Notice(code, f"{message} {reason}" if survey.override_reason else message)
        for code, message in found
    ]
