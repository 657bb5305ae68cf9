"""Which parts of a skyline lie on the sun's paths, and so must be known."""

from functools import cache

import numpy as np

from pvcem.core.directions import degrees_text, direction_text
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Floats, Mask
from pvcem.skyline.horizon import AZIMUTHS_DEG, Skyline, spans
from pvcem_shared import shading_diagram, sun

# East-north-east to west-north-west. Past that the sun is under 10°, and only in midsummer.
_REACH_DEG = 112
# An upright photo aimed this high still shows the horizon.
_USUAL_AIM_DEG = 20
_PHOTO_STEP_DEG = 35


@cache
def _midsummer_deg() -> Floats:
    hours = np.linspace(4, 20, 193)
    elevations, azimuths = sun.horizontal_deg(
        shading_diagram.LATITUDE_DEG, shading_diagram.DECLINATIONS_DEG[-1], hours, np
    )
    return np.asarray(np.interp(AZIMUTHS_DEG, azimuths, elevations))


def diagram_shift_deg(latitude_deg: float | None) -> float:
    return 0.0 if latitude_deg is None else shading_diagram.shift_deg(latitude_deg)


def under_the_sun() -> Mask:
    """The azimuths that the sun crosses."""
    return np.asarray(np.abs(AZIMUTHS_DEG) <= _REACH_DEG)


def missing_sky(unknown: Mask, least_deg: Floats, latitude_deg: float | None) -> Mask:
    """Where the skyline is unknown, and the sun rises above what is known to be hidden."""
    highest_sun_deg = _midsummer_deg() + diagram_shift_deg(latitude_deg)
    return np.asarray(unknown & under_the_sun() & (least_deg < highest_sun_deg))


def doubts(skyline: Skyline) -> list[tuple[int, int]]:
    """The doubtful stretches under the sun, as bearings. Those nearly touching count as one."""
    found: list[tuple[int, int]] = []
    for first, last in spans(skyline.doubtful & under_the_sun()):
        if found and first - found[-1][1] <= 4:
            first = found.pop()[0]
        found.append((first, last))
    return found


def next_photo_text(missing: Mask, least_deg: Floats) -> str:
    """Which way to point the camera. Blank if no sky is missing."""
    aims = []
    for first, last in spans(missing):
        count = -(-(last - first + 1) // _PHOTO_STEP_DEG)
        for part in np.array_split(np.arange(first, last + 1), count):
            bearing_deg = round(float(part.mean()))
            # An obstacle that left the frame should be in the middle of the next one.
            aim_deg = max(_USUAL_AIM_DEG, 5 * round(least_deg[part].max() / 5))
            aims.append(
                _("{direction} (bearing {bearing}), {height} up").format(
                    direction=direction_text(bearing_deg - 180),
                    bearing=degrees_text(bearing_deg),
                    height=degrees_text(min(aim_deg, 60)),
                )
            )
    if not aims:
        return ""
    text = _("Part of the sun's paths is not in the photos. Add a photo facing: {aims}.")
    return text.format(aims="; ".join(aims))


def missing_sky_warnings(skyline: Skyline, latitude_deg: float | None) -> list[Notice]:
    missing = missing_sky(skyline.unknown, skyline.elevation_deg, latitude_deg)
    text = next_photo_text(missing, skyline.elevation_deg)
    return [Notice("sky_unknown", text)] if text else []
