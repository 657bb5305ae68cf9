"""The plane under survey, and what its orientation, shading and rows results have in common."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pvcem.checks.verdict import Check, Verdict, judge
from pvcem.core.directions import compass_like, degrees_text, direction_text
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.solar.sky import Sky
from pvcem_shared import limits, orientation


@dataclass(frozen=True)
class Position:
    """Where a plane lies and which way it faces."""

    latitude_deg: float
    tilt_deg: float
    azimuth_deg: float


class Ruling(NamedTuple):
    """A loss by the figure and by the formula, against its limit."""

    figure_pct: float
    formula_pct: float
    decided_by: str
    marginal: bool
    limit_pct: float

    @property
    def loss_pct(self) -> float:
        return self.figure_pct if self.decided_by == "figure" else self.formula_pct

    @property
    def passes(self) -> bool:
        return limits.below(self.loss_pct, self.limit_pct)


@dataclass(frozen=True)
class Surface:
    """A job may still lack any of the three angles. With no sky there is no second opinion."""

    latitude_deg: float | None
    tilt_deg: float | None
    azimuth_deg: float | None
    mounting: str = "general"
    rules: str = "idae"
    sky: Sky | None = None
    criterion: str = "figure"
    justification: str = ""

    @property
    def plane(self) -> Position | None:
        azimuth_deg = 0.0 if self.tilt_deg == 0 and not self.azimuth_deg else self.azimuth_deg
        if self.latitude_deg is None or self.tilt_deg is None or azimuth_deg is None:
            return None
        return Position(self.latitude_deg, self.tilt_deg, azimuth_deg)

    @property
    def official_plane(self) -> Position | None:
        """The plane, where the annexes apply to it."""
        return None if outside_spain(self.latitude_deg) else self.plane

    @property
    def judged_mounting(self) -> str:
        tilt_deg = 90.0 if self.tilt_deg is None else self.tilt_deg
        return limits.judged_mounting(self.mounting, tilt_deg)

    @property
    def limits_pct(self) -> tuple[float, float, float]:
        """Orientation, shading and their sum."""
        return limits.LIMITS_PCT[self.judged_mounting]

    def ruling(
        self, tilt_deg: float, azimuth_deg: float, shading_pct: float | None = None
    ) -> Ruling:
        """Any plane at this site and in this case. With `shading_pct`, the sum."""
        assert self.latitude_deg is not None
        limits_pct = limits.LIMITS_PCT[limits.judged_mounting(self.judged_mounting, tilt_deg)]
        limit_pct = limits_pct[0 if shading_pct is None else 2]
        found = orientation.ruling(
            self.latitude_deg, tilt_deg, azimuth_deg, limit_pct, self.criterion, shading_pct or 0.0
        )
        return Ruling(*found, limit_pct)

    def admits(self, tilt_deg: float, azimuth_deg: float) -> bool:
        steep = tilt_deg >= limits.LEAST_TILT_DEG[self.rules]
        return steep and self.ruling(tilt_deg, azimuth_deg).passes

    def advice(self) -> str:
        """Why there is no official result, or nothing if there can be one."""
        if self.latitude_deg is None:
            return _("Give the site's latitude.")
        if self.plane is None:
            return _("Give the tilt and the azimuth.")
        return _("The official method is for Spain only.") if not self.official_plane else ""

    def warnings(self) -> list[Notice]:
        found = outside_spain(self.latitude_deg) + (self.sky.warnings if self.sky else [])
        found += compass_like(self.latitude_deg, self.tilt_deg, self.azimuth_deg)
        if self.official_plane and self.judged_mounting != self.mounting:
            message = _("Horizontal modules are not superposition, so the general limits apply.")
            found.append(Notice("horizontal_not_superposition", message))
        return found

    def to_json(self) -> dict[str, Any]:
        plane = self.plane
        return {
            "tilt_deg": self.tilt_deg,
            "azimuth_deg": self.azimuth_deg,
            "direction": direction_text(plane.azimuth_deg) if plane else None,
            "mounting": self.mounting,
            "judged_mounting": self.judged_mounting,
            "rules": self.rules,
            "criterion": self.criterion,
            "site_climate": self.sky.label if self.sky else None,
        }


@dataclass(frozen=True)
class Change:
    """A way to pass. `what` is tilt, azimuth, plane, point, obstacle or skyline."""

    what: str
    amount_deg: float
    message: str


@dataclass
class Judged:
    """A result. Its check fills these in from the figures, in the language in use."""

    checks: list[Check] = field(default_factory=list, init=False)
    warnings: list[Notice] = field(default_factory=list, init=False)


def outside_spain(latitude_deg: float | None) -> list[Notice]:
    if latitude_deg is None or limits.method_applies(latitude_deg):
        return []
    message = _(
        "Latitude {latitude} is outside {low} to {high} north, where the official method holds. "
        "There is no official verdict."
    ).format(
        latitude=degrees_text(latitude_deg),
        low=degrees_text(limits.LATITUDES_DEG[0]),
        high=degrees_text(limits.LATITUDES_DEG[1]),
    )
    return [Notice("outside_spain", message)]


def judge_loss(loss_pct: float | None, limit_pct: float) -> Verdict:
    return judge(None if loss_pct is None else limits.below(loss_pct, limit_pct))
