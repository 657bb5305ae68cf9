"""A plane's obstacle survey and rows, as `job.toml` holds them."""

import datetime
from typing import Annotated

from pydantic import Field

from pvcem.core import survey_fields as f
from pvcem.core.fields import Choice, Flag, Number, Text
from pvcem.core.i18n import N_
from pvcem.job.section import Section

RULE = Choice(
    N_("Judge on"),
    {"worst": N_("Worst point"), "mean": N_("Mean")},
    hint=N_("When there are several survey points"),
)
_FROM_TAPE = N_("From where shared obstacles were taped")


class Obstacle(Section):
    """Given in one of three ways: `points`, a tape measure, or a `file` in `horizons/`."""

    name: Annotated[str, Text(N_("Name"))] = ""
    seen_from: Annotated[
        str, Text(N_("Seen from"), hint=N_("A survey point's name. Blank for all of them"))
    ] = ""
    bearings: Annotated[str, f.BEARINGS] = "south"
    points: Annotated[list[list[float]] | None, f.POINTS] = None
    bearing_deg: Annotated[float | None, f.BEARING] = None
    distance_m: Annotated[float | None, f.DISTANCE] = None
    height_m: Annotated[float | None, f.HEIGHT] = None
    width_m: Annotated[float | None, f.WIDTH] = None
    offset_m: Annotated[float | None, f.SIDEWAYS] = None
    file: Annotated[str | None, Text(N_("Horizon file"), hint=N_("In the horizons folder"))] = None

    def enter(self, key: str, text: object) -> None:
        """What a word such as "south" stands for depends on what bearings are measured from."""
        if key == "bearing_deg" and str(text).strip():
            text = f.BEARING.measured_from(self.bearings).parse(text)
        elif key == "points" and str(text).strip():
            text = f.POINTS.parse(text, origin=self.bearings)
        super().enter(key, text)

    def tape(self) -> tuple[float | None, ...]:
        return self.bearing_deg, self.distance_m, self.height_m, self.width_m

    def taped(self) -> bool:
        return any(value is not None for value in (*self.tape(), self.offset_m))


class SurveyPoint(Section):
    """A place on the plane, such as a corner. Its position moves only shared, taped obstacles."""

    name: Annotated[str, Text(N_("Name"))] = ""
    east_m: Annotated[float, Number(N_("To the east"), "m", -5000, 5000, hint=_FROM_TAPE)] = 0.0
    north_m: Annotated[float, Number(N_("To the north"), "m", -5000, 5000, hint=_FROM_TAPE)] = 0.0
    up_m: Annotated[float, Number(N_("Higher by"), "m", -500, 500, hint=_FROM_TAPE)] = 0.0
    fills: Annotated[dict[str, float] | None, f.PORTION_FILLS] = None


class Survey(Section):
    free_horizon: Annotated[
        bool, Flag(N_("Free horizon"), hint=N_("You looked, and nothing shades the modules"))
    ] = False
    rule: Annotated[str, RULE] = "worst"
    date: Annotated[datetime.date | None, f.SURVEY_DATE] = None
    declination_deg: Annotated[float | None, f.DECLINATION] = None
    shade_date: Annotated[datetime.date | None, f.SHADE_DATE] = None
    table: Annotated[str | None, f.TABLE] = None
    fills: Annotated[dict[str, float] | None, f.PORTION_FILLS] = None
    override_reason: Annotated[
        str, Text(N_("Reason"), hint=N_("Who set a fill or the table by hand, and why"))
    ] = ""
    points: list[SurveyPoint] = Field(default_factory=list)
    obstacles: list[Obstacle] = Field(default_factory=list)


class Rows(Section):
    """With a roof described, pitch and gap are measured along it. Otherwise they are level."""

    length_m: Annotated[float | None, f.MODULE_LENGTH] = None
    gap_m: Annotated[float | None, f.GAP] = None
    pitch_m: Annotated[float | None, f.PITCH] = None
    slope_deg: Annotated[float | None, f.GROUND_SLOPE] = None
    step_m: Annotated[float | None, f.STEP] = None
    obstacle_height_m: Annotated[float | None, f.OBSTACLE_HEIGHT] = None
    obstacle_gap_m: Annotated[float | None, f.OBSTACLE_GAP] = None
    sun_elevation_deg: Annotated[float | None, f.SUN_ELEVATION] = None
    row_length_m: Annotated[float | None, f.ROW_LENGTH] = None
    offset_m: Annotated[float | None, f.ROW_OFFSET] = None
    roof_azimuth_deg: Annotated[float | None, f.ROOF_AZIMUTH] = None
    roof_slope_deg: Annotated[float | None, f.ROOF_SLOPE] = None
    rotation_deg: Annotated[float | None, f.ROTATION] = None
    module_tilt_deg: Annotated[float | None, f.MODULE_TILT] = None

    def on_roof(self) -> bool:
        roof = self.roof_azimuth_deg, self.roof_slope_deg, self.rotation_deg, self.module_tilt_deg
        return any(value is not None for value in roof)

    def spaced(self) -> bool:
        """Whether there is a distance to check. A roof alone gives only the plane."""
        sizes = self.length_m, self.gap_m, self.pitch_m, self.obstacle_height_m, self.obstacle_gap_m
        return any(value is not None for value in sizes)
