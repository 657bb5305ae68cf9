"""Two rows from the side, in metres, ready to draw. The sun is on the left."""

import math
from dataclasses import dataclass
from typing import Literal

from pvcem.checks.survey.rows import RowsResult
from pvcem.core.directions import degrees_text
from pvcem.core.i18n import _, num
from pvcem.core.pairs import Point
from pvcem_shared import rows

Kind = Literal["ground", "support", "module", "shade", "ray", "wall", "dimension"]


@dataclass(frozen=True)
class Stroke:
    """A line through points. A dimension's label goes at its middle, and a ray's at its start."""

    kind: Kind
    points: list[Point]
    label: str = ""


@dataclass(frozen=True)
class SideView:
    """`strokes` are in the order of drawing. Keep one scale for both axes."""

    strokes: list[Stroke]

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top."""
        xs, ys = zip(*(point for stroke in self.strokes for point in stroke.points), strict=True)
        return min(xs), min(ys), max(xs), max(ys)


def _towards(start: Point, length_m: float, angle_deg: float) -> Point:
    x, y = start
    return x + rows.depth_m(length_m, angle_deg), y + rows.height_m(length_m, angle_deg)


def side_view(result: RowsResult) -> SideView | None:
    """With no measured gap, the second row stands at the least pitch."""
    if result.module is None:
        return None
    (length_m, tilt_deg), (slope_deg, step_m) = result.module, result.ground
    pitch_m = result.pitch_m or result.required_pitch_m or 2 * length_m
    slope = math.tan(math.radians(slope_deg))
    feet = [(0.0, 0.0), (pitch_m, pitch_m * slope + step_m)]
    tops = [_towards(foot, length_m, tilt_deg) for foot in feet]
    depth_m = tops[0][0]
    wall_m, wall_gap_m = result.given.obstacle_height_m, result.given.obstacle_gap_m
    margin_m = 0.08 * (pitch_m + length_m)
    in_front_m = wall_gap_m if wall_m and wall_gap_m else 0.0
    left_m, right_m = -margin_m - in_front_m, tops[1][0] + margin_m
    riser_m = max(pitch_m - margin_m / 2, (depth_m + pitch_m) / 2)
    ground = [(x, x * slope) for x in (left_m, riser_m)]
    ground += [(x, x * slope + step_m) for x in (riser_m, right_m)]

    strokes = [Stroke("ground", ground)]
    for (x, y), lift_m in zip(tops, (0.0, step_m), strict=True):
        strokes.append(Stroke("support", [(x, y), (x, x * slope + lift_m)]))
    low_m = min(y for _x, y in ground) - margin_m
    measured = result.pitch_m is not None
    gap = _("gap {length} m") if measured else _("least gap {length} m")
    pitch = _("pitch {length} m") if measured else _("least pitch {length} m")
    if measured or result.required_pitch_m:
        for start_m, y, text in ((depth_m, low_m, gap), (0.0, low_m - margin_m, pitch)):
            label = text.format(length=num(pitch_m - start_m, 2))
            strokes.append(Stroke("dimension", [(start_m, y), (pitch_m, y)], label))
    if wall_m and wall_gap_m is not None:
        strokes.append(Stroke("wall", [(-wall_gap_m, -wall_gap_m * slope), (-wall_gap_m, wall_m)]))
        label = f"{num(wall_gap_m, 2)} m"
        strokes.append(Stroke("dimension", [(-wall_gap_m, low_m), (0.0, low_m)], label))

    shaded_m = result.shaded_length_m or 0.0
    edge = _towards(feet[1], shaded_m, tilt_deg)
    if (sun_deg := result.own_sun_deg) is not None:
        reach_m = min(result.shadow_m or pitch_m, pitch_m)
        drop_m = (reach_m - depth_m) * math.tan(math.radians(min(sun_deg, 89.0)))
        end = edge if 0 < shaded_m < length_m else (reach_m, tops[0][1] - drop_m)
        label = _("sun {angle}").format(angle=degrees_text(sun_deg - result.roof_rise_deg))
        start = _towards(tops[0], 0.8 * length_m, 180 - sun_deg)
        strokes.append(Stroke("ray", [start, end if reach_m > depth_m else tops[0]], label))
    strokes += [Stroke("module", [foot, top]) for foot, top in zip(feet, tops, strict=True)]
    if shaded_m:
        strokes.append(Stroke("shade", [feet[1], edge]))

    def on_roof(point: Point) -> Point:
        rise_deg = result.roof_rise_deg
        return _towards(_towards((0.0, 0.0), point[0], rise_deg), point[1], rise_deg + 90)

    return SideView([Stroke(s.kind, [on_roof(p) for p in s.points], s.label) for s in strokes])
