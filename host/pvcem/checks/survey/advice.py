"""Ways to pass that lie in an installer's hands: the modules move, and nothing else does."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product

from pvcem.checks.survey.orientation import OrientationResult
from pvcem.checks.survey.shading import ShadingResult
from pvcem.checks.survey.shading_sum import by_rule
from pvcem.checks.survey.surface import Change, Position, Surface
from pvcem.core.directions import degrees_text, direction_text
from pvcem.core.i18n import _, num
from pvcem.core.readings import Floats
from pvcem.solar.obstacles import Outline, highest
from pvcem_shared import limits, shading
from pvcem_shared import orientation as annex

_STEP_DEG = 0.5
_STEP_M = 0.1
_FURTHEST_M = 25.0
# Whether a tilt and an azimuth pass, on a given surface.
_Admits = Callable[[Surface, float, float], bool]


def inward(low_deg: float, high_deg: float) -> tuple[float, float]:
    """A range to a tenth of a degree, rounded so that both ends still pass."""
    return math.ceil(low_deg * 10 - 1e-9) / 10, math.floor(high_deg * 10 + 1e-9) / 10


def orientation_changes(result: OrientationResult) -> list[Change]:
    return _plane_changes(result.surface, Surface.admits) if result.verdict == "fail" else []


def clear_pass(result: OrientationResult) -> Position | None:
    """The nearest frames, to a degree, whose pass is not marginal, where the least change's is."""
    surface, plane = result.surface, result.surface.official_plane
    if not (plane and result.changes) or surface.criterion != "figure":
        return None
    if surface.mounting == "integration":
        return None

    def admits(surface: Surface, tilt_deg: float, azimuth_deg: float) -> bool:
        corners = product(*({math.floor(a), math.ceil(a)} for a in (tilt_deg, azimuth_deg)))
        return all(surface.admits(*at) and not surface.ruling(*at).marginal for at in corners)

    for new in _nearest(replace(surface, mounting="general"), plane, admits)[:1]:
        if all(abs(_apart_deg(plane, new) - each.amount_deg) > 1 for each in result.changes):
            return new
    return None


def _plane_changes(surface: Surface, admits: _Admits) -> list[Change]:
    """A frame can be set again. A roof cannot, so its modules need another roof, or frames."""
    plane = surface.official_plane
    assert plane is not None
    if surface.judged_mounting == "general":
        return [_on_frames(plane, new) for new in _nearest(surface, plane, admits)]
    found = []
    widest_deg = _widest_deg(surface, plane.tilt_deg, admits)
    if widest_deg is not None and widest_deg < abs(plane.azimuth_deg):
        text = _("Move the modules to a surface of this tilt that faces within {angle} of south.")
        amount_deg = abs(plane.azimuth_deg) - widest_deg
        found.append(Change("azimuth", amount_deg, text.format(angle=degrees_text(widest_deg))))
    if surface.mounting == "superposition":
        text = _("Put the modules on frames, as the general case: tilt {tilt}, {direction}.")
        for new in _nearest(replace(surface, mounting="general"), plane, admits)[:1]:
            found.append(Change("plane", _apart_deg(plane, new), _worded(text, plane, new)))
    return sorted(found, key=lambda change: change.amount_deg)


def _widest_deg(surface: Surface, tilt_deg: float, admits: _Admits) -> float | None:
    """To a tenth. The side is the plane's own, since shade may differ between east and west."""
    side = math.copysign(1, surface.azimuth_deg or 0)
    edge_deg = annex.widest_azimuth_deg(lambda size: admits(surface, tilt_deg, side * size))
    if edge_deg is None:
        return None
    sizes = min(180.0, math.ceil(edge_deg * 10) / 10), math.floor(edge_deg * 10) / 10
    return next((size for size in sizes if admits(surface, tilt_deg, side * size)), None)


def _nearest(surface: Surface, plane: Position, admits: _Admits) -> list[Position]:
    """The nearest tilt and the nearest azimuth that pass, or both if neither will do alone."""

    def turned(tilt_deg: float) -> Position | None:
        widest_deg = _widest_deg(surface, tilt_deg, admits)
        if widest_deg is None:
            return None
        azimuth_deg = min(max(plane.azimuth_deg, -widest_deg), widest_deg)
        new = Position(plane.latitude_deg, tilt_deg, azimuth_deg)
        return new if admits(surface, tilt_deg, azimuth_deg) else None

    tilts = sorted((tenth / 10 for tenth in range(901)), key=lambda t: abs(t - plane.tilt_deg))
    tilt_deg = next((t for t in tilts if admits(surface, t, plane.azimuth_deg)), None)
    tilted = None if tilt_deg is None else replace(plane, tilt_deg=tilt_deg)
    alone = [new for new in (tilted, turned(plane.tilt_deg)) if new]
    found = alone or filter(None, (turned(float(tilt)) for tilt in range(91)))
    return sorted(found, key=lambda new: _apart_deg(plane, new))[: len(alone) or 1]


def _apart_deg(plane: Position, new: Position) -> float:
    return math.hypot(new.tilt_deg - plane.tilt_deg, new.azimuth_deg - plane.azimuth_deg)


def _on_frames(plane: Position, new: Position) -> Change:
    if new.tilt_deg == plane.tilt_deg:
        what, text = "azimuth", _("Turn the frames by {by}, to {direction}.")
    elif new.azimuth_deg != plane.azimuth_deg:
        what, text = "plane", _("Set the frames to a tilt of {tilt}, facing {direction}.")
    elif new.tilt_deg > plane.tilt_deg:
        what, text = "tilt", _("Raise the tilt by {by}, to {tilt}, with frames.")
    else:
        what, text = "tilt", _("If the modules are on frames, lower those by {by}, to {tilt}.")
    return Change(what, _apart_deg(plane, new), _worded(text, plane, new))


def _worded(text: str, plane: Position, new: Position) -> str:
    by, tilt = degrees_text(_apart_deg(plane, new)), degrees_text(new.tilt_deg)
    return text.format(by=by, tilt=tilt, direction=direction_text(new.azimuth_deg))


def shading_changes(result: ShadingResult) -> list[Change]:
    plane = result.surface.official_plane
    if plane is None or result.verdict != "fail":
        return []
    found = moves(result, result.allows)
    if result.shading_verdict == "pass" and result.orientation.verdict == "pass":
        losses_pct: dict[str, float] = {}

        def admits(surface: Surface, tilt_deg: float, azimuth_deg: float) -> bool:
            if not surface.admits(tilt_deg, azimuth_deg):
                return False
            # Another plane may take another table, and so lose more to the same obstacles.
            table = result.table_for(Position(plane.latitude_deg, tilt_deg, azimuth_deg))
            if table not in losses_pct:
                each = [shading.loss_pct(p.fills, table, surface.rules) for p in result.sums]
                losses_pct[table] = by_rule(result.survey.rule, each)
            return (
                limits.below(losses_pct[table], surface.limits_pct[1])
                and surface.ruling(tilt_deg, azimuth_deg, losses_pct[table]).passes
            )

        found += _plane_changes(result.surface, admits)
    return sorted(found, key=lambda change: change.amount_deg)


def moves(result: ShadingResult, allows: Callable[[float], bool]) -> list[Change]:
    """Where to put the modules for less shade: off the worst spots, or away from an obstacle."""
    sums, rule, found = result.sums, result.survey.rule, []
    shaded = [point.viewpoint.name for point in sums if not allows(point.loss_pct)]
    if 0 < len(shaded) < len(sums):
        text = _("Move the modules at {names} beside the others, whose places pass.")
        found.append(Change("point", 0.0, text.format(names=", ".join(shaded))))

    def passes(skylines: list[Floats]) -> bool:
        losses = [point.loss_under(line) for point, line in zip(sums, skylines, strict=True)]
        return allows(by_rule(rule, losses))

    def away_from(outline: Outline) -> Change | None:
        rests = [point.without(outline.place) for point in sums]
        own = [
            highest(o.skyline for o in point.viewpoint.outlines if o.place == outline.place)
            for point in sums
        ]
        drop_deg = _least(
            lambda by: passes([highest([r, o - by]) for r, o in zip(rests, own, strict=True)]),
            max(float(each.max()) for each in own),
            _STEP_DEG,
        )
        if drop_deg is None:
            return None
        if by_m := _step_back_m(result, outline, allows):
            text, by = _("Move the modules {by} further from “{name}”."), f"{num(by_m, 1)} m"
        else:
            text = _("If there is room, move the modules until “{name}” is seen {by} lower.")
            by = degrees_text(drop_deg)
        return Change("obstacle", drop_deg, text.format(name=outline.name, by=by))

    outlines = {o.place: o for point in sums for o in point.viewpoint.outlines}
    if changes := [change for change in map(away_from, outlines.values()) if change]:
        return found + changes
    if by_deg := _least(lambda by: passes([p.viewpoint.skyline - by for p in sums]), 90, _STEP_DEG):
        text = _("If there is room, move the modules until the whole skyline is seen {by} lower.")
        found.append(Change("skyline", by_deg, text.format(by=degrees_text(by_deg))))
    return found


def _step_back_m(
    result: ShadingResult, outline: Outline, allows: Callable[[float], bool]
) -> float | None:
    """Straight back along a taped obstacle's tape, which may bring other taped ones nearer."""
    if outline.tape is None:
        return None
    angle = math.radians(outline.tape[0])

    def passes(by_m: float) -> bool:
        losses = []
        for point in result.sums:
            move_m = by_m * math.sin(angle), by_m * math.cos(angle)
            line = highest(each.seen_from(*move_m) for each in point.viewpoint.outlines)
            fills = shading.fills(line, point.latitude_deg) | point.viewpoint.overrides
            losses.append(shading.loss_pct(fills, point.table, point.rules))
        return allows(by_rule(result.survey.rule, losses))

    # A long move may end behind another obstacle, so the short ones are tried first.
    reach_m = next((m for m in (1.6, 3.2, 6.4, 12.8, _FURTHEST_M) if passes(m)), None)
    return reach_m and _least(passes, reach_m, _STEP_M)


def _least(passes: Callable[[float], bool], most: float, step: float) -> float | None:
    """The fewest steps that pass, of a change that only helps."""
    low, high = 0, math.ceil(round(most / step, 6))
    if not passes(high * step):
        return None
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle * step) else (middle, high)
    return round(high * step, 2)
