"""Anexo III for one plane, and the limit on the sum with Anexo II."""

from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from pvcem.checks.survey import photos
from pvcem.checks.survey.orientation import OrientationResult
from pvcem.checks.survey.shading_sum import Cost, PointSum, by_rule
from pvcem.checks.survey.surface import Change, Judged, Position, Ruling, Surface, judge_loss
from pvcem.checks.verdict import Verdict, combine, judge
from pvcem.core.errors import warnings_json
from pvcem.core.i18n import _
from pvcem.job.survey import Survey
from pvcem.solar.obstacles import Outline, Sightings
from pvcem.solar.site_model import ShadeHours, ShadingOpinion, shade_hours, shading_opinion
from pvcem.solar.sun_chart import SunChart, sun_chart
from pvcem_shared import limits, shading


@dataclass
class ShadingResult(Judged):
    """Where a method takes `point`, it is a survey point's index, by default the worst one's."""

    orientation: OrientationResult
    survey: Survey
    sightings: Sightings
    shade_date: date
    # On a fail, each way to meet both limits, the smallest first.
    changes: list[Change] = field(default_factory=list, init=False)

    @property
    def surface(self) -> Surface:
        return self.orientation.surface

    @property
    def has_skyline(self) -> bool:
        return bool(self.survey.obstacles) or self.survey.free_horizon

    @property
    def by_hand(self) -> bool:
        return any(viewpoint.overrides for viewpoint in self.sightings.viewpoints)

    @property
    def described(self) -> bool:
        """Whether there is a survey, and all of it could be read."""
        return (self.has_skyline or self.by_hand) and not self.sightings.problems

    @cached_property
    def photos_advice(self) -> str:
        """Why a skyline from photos does not count yet. Blank if it does, or there is none."""
        return photos.pending_text(self.sightings, self.surface.latitude_deg)

    @property
    def complete(self) -> bool:
        return self.described and not self.photos_advice

    @property
    def advice(self) -> str:
        """Why there is no official result, or nothing if there is one."""
        if self.complete:
            return self.surface.advice()
        lacking = self.photos_advice or _("Add the obstacles, or state that the horizon is free.")
        return next(iter(self.sightings.problems.values()), lacking)

    def table_for(self, plane: Position) -> str:
        return self.survey.table or shading.nearest_table(plane.tilt_deg, plane.azimuth_deg)

    @cached_property
    def table(self) -> str | None:
        plane = self.surface.official_plane
        return self.table_for(plane) if plane else None

    @cached_property
    def sums(self) -> list[PointSum]:
        """One for each survey point, from the obstacles that could be placed."""
        plane, table = self.surface.official_plane, self.table
        if plane is None or table is None:
            return []
        views = self.sightings.viewpoints
        return [PointSum(view, plane.latitude_deg, table, self.surface.rules) for view in views]

    @cached_property
    def worst_point(self) -> int:
        losses = [point.loss_pct for point in self.sums] or [s.loss_pct for s in self.point_sites]
        return losses.index(max(losses)) if losses else 0

    def _judged(self, losses_pct: list[float]) -> float | None:
        return by_rule(self.survey.rule, losses_pct) if self.complete and losses_pct else None

    @cached_property
    def loss_pct(self) -> float | None:
        return self._judged([point.loss_pct for point in self.sums])

    @cached_property
    def loss_range_pct(self) -> tuple[float, float] | None:
        """For the error in the photos' level and north. None if the survey has no photos."""
        if self.loss_pct is None or not self.traced:
            return None
        lows, highs = zip(*map(photos.loss_range_pct, self.sums), strict=True)
        return by_rule(self.survey.rule, lows), by_rule(self.survey.rule, highs)

    @property
    def range_straddles_limit(self) -> bool:
        """Whether the verdict, on the shade or on the sum, changes within `loss_range_pct`."""
        if self.loss_range_pct is None:
            return False
        low_pct, high_pct = self.loss_range_pct
        return self.allows(low_pct) != self.allows(high_pct) or self.shading_is_marginal

    @property
    def shading_is_marginal(self) -> bool:
        limit_pct = self.surface.limits_pct[1]
        return len({limits.below(loss, limit_pct) for loss in self.loss_range_pct or ()}) > 1

    @property
    def total_is_marginal(self) -> bool:
        if self.total is None:
            return False
        plane = self.surface.official_plane
        assert plane is not None
        rulings = [
            self.surface.ruling(plane.tilt_deg, plane.azimuth_deg, loss_pct)
            for loss_pct in self.loss_range_pct or ()
        ]
        return self.total.marginal or len({ruling.passes for ruling in rulings}) > 1

    @property
    def traced(self) -> list[Outline]:
        """The obstacles that were traced from photos, each once."""
        views = self.sightings.viewpoints
        return list({o.place: o for view in views for o in view.outlines if o.traced}.values())

    @property
    def mended_loss_pct(self) -> float | None:
        """With V-5's misprinted column mended. None under any other table."""
        if self.table != shading.MISPRINTED_TABLE:
            return None
        return self._judged([point.mended_loss_pct for point in self.sums])

    @property
    def portions(self) -> dict[str, float]:
        """The fills at the worst point."""
        return self.sums[self.worst_point].fills if self.loss_pct is not None else {}

    @cached_property
    def total(self) -> Ruling | None:
        """The sum with the orientation's loss."""
        plane = self.surface.official_plane
        if plane is None or self.loss_pct is None:
            return None
        return self.surface.ruling(plane.tilt_deg, plane.azimuth_deg, self.loss_pct)

    @property
    def judged_total_pct(self) -> float | None:
        return self.total.loss_pct if self.total else None

    def allows(self, loss_pct: float) -> bool:
        """Whether this much shade would meet both its own limit and that of the sum."""
        plane = self.surface.official_plane
        return (
            plane is not None
            and limits.below(loss_pct, self.surface.limits_pct[1])
            and self.surface.ruling(plane.tilt_deg, plane.azimuth_deg, loss_pct).passes
        )

    @property
    def shading_verdict(self) -> Verdict:
        return judge_loss(self.loss_pct, self.surface.limits_pct[1])

    @property
    def total_verdict(self) -> Verdict:
        return judge(self.total.passes if self.total else None)

    @property
    def verdict(self) -> Verdict:
        """Shading passes when it meets its own limit and that of the sum."""
        return combine([self.shading_verdict, self.total_verdict])

    @cached_property
    def point_sites(self) -> list[ShadingOpinion]:
        """The second opinion at each survey point. Fills set by hand play no part in it."""
        plane, sky = self.surface.plane, self.surface.sky
        if plane is None or sky is None or not (self.has_skyline and self.complete):
            return []
        return [
            shading_opinion(sky, plane.tilt_deg, plane.azimuth_deg, view.elevation_deg)
            for view in self.sightings.viewpoints
        ]

    @cached_property
    def site(self) -> ShadingOpinion | None:
        """The second opinion for the array, on the same rule as the official one."""
        sites = self.point_sites
        if not sites or self.survey.rule == "worst":
            return max(sites, key=lambda site: site.loss_pct, default=None)
        return ShadingOpinion(
            by_rule("mean", [site.loss_pct for site in sites]),
            by_rule("mean", [site.beam_loss_pct for site in sites]),
            tuple(np.mean([site.monthly_loss_pct for site in sites], axis=0).tolist()),
        )

    @property
    def site_loss_pct(self) -> float | None:
        return self.site.loss_pct if self.site else None

    def shade_hours(self, point: int | None = None) -> ShadeHours | None:
        plane = self.surface.plane
        if plane is None or not (self.has_skyline and self.complete):
            return None
        view = self.sightings.viewpoints[self.index(point)]
        return shade_hours(
            plane.latitude_deg,
            self.shade_date,
            plane.tilt_deg,
            plane.azimuth_deg,
            view.elevation_deg,
        )

    def index(self, point: int | None) -> int:
        return self.worst_point if point is None else point

    def cost(self, obstacle: int, point: int | None = None) -> Cost | None:
        """What an obstacle costs at a point or, if it is not seen from there, where it is."""
        sums = [self.sums[self.index(point)], *self.sums] if self.sums else []
        seeing = (p for p in sums if any(o.place == obstacle for o in p.viewpoint.outlines))
        return next((each.costs[obstacle] for each in seeing), None)

    def chart(self, point: int | None = None, *, all_round: bool = False) -> SunChart:
        """Everything on the sun-path diagram."""
        place = self.index(point)
        fills = self.sums[place].fills if self.sums else {}
        view = self.sightings.viewpoints[place]
        return sun_chart(self.surface.latitude_deg, view, fills, all_round=all_round)

    def _point_json(self, place: int) -> dict[str, Any]:
        view = self.sightings.viewpoints[place]
        point = self.sums[place] if self.loss_pct is not None else None
        obstacles = []
        for outline in view.outlines:
            cost = asdict(point.costs[outline.place]) if point else {}
            file_format, bearings = self.sightings.files.get(
                outline.place, (None, self.survey.obstacles[outline.place].bearings)
            )
            obstacles.append(
                {"name": outline.name, "file_format": file_format, "bearings": bearings}
                | {key: cost.get(key) for key in ("alone_pct", "saving_pct")}
            )
        return {
            "name": view.name,
            "loss_pct": point.loss_pct if point else None,
            "portions": point.fills if point else {},
            "overrides": view.overrides,
            "site_loss_pct": self.point_sites[place].loss_pct if self.point_sites else None,
            "obstacles": obstacles,
        }

    def to_json(self) -> dict[str, Any]:
        site, hours, total = self.site, self.shade_hours(), self.total
        terms = self.sums[self.worst_point].terms if self.loss_pct is not None else []
        return {
            "loss_pct": self.loss_pct,
            "table": self.table,
            "portions": self.portions,
            "verdict": self.verdict,
            "advice": self.advice or None,
            "terms": [asdict(term) | {"loss_pct": term.loss_pct} for term in terms],
            "mended_loss_pct": self.mended_loss_pct,
            "loss_range_pct": list(self.loss_range_pct) if self.loss_range_pct else None,
            "range_straddles_limit": self.range_straddles_limit,
            "photo_skylines": [
                {"name": each.name, **each.traced.sources_json()}
                for each in self.traced
                if each.traced
            ],
            "orientation_loss_pct": self.orientation.loss_pct,
            "figure_loss_pct": self.orientation.figure_loss_pct,
            "total_loss_pct": total.formula_pct if total else None,
            "figure_total_loss_pct": total.figure_pct if total else None,
            "decided_by": total.decided_by if total else None,
            "marginal": total.marginal if total else False,
            "limits_pct": dict(zip(_LIMITS, self.surface.limits_pct, strict=True)),
            "verdicts": dict(
                zip(
                    _LIMITS,
                    (self.orientation.verdict, self.shading_verdict, self.total_verdict),
                    strict=True,
                )
            ),
            "changes": [asdict(change) for change in self.changes],
            **self.surface.to_json(),
            "rule": self.survey.rule,
            "points": [self._point_json(n) for n in range(len(self.sightings.viewpoints))],
            "table_overridden": self.survey.table is not None,
            "override_reason": self.survey.override_reason,
            "declination_deg": self.sightings.declination_deg,
            "site_loss_pct": self.site_loss_pct,
            "site_beam_loss_pct": site.beam_loss_pct if site else None,
            "site_monthly_loss_pct": list(site.monthly_loss_pct) if site else None,
            "shade_hours": {"date": self.shade_date.isoformat(), **asdict(hours)}
            if hours
            else None,
            "warnings": warnings_json(self.warnings),
        }


_LIMITS = ("orientation", "shading", "total")
