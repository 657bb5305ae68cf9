"""What a skyline from photos adds to the shading check: unknown sky, and the loss's range."""

import numpy as np

from pvcem.checks.survey.shading_sum import PointSum
from pvcem.core.i18n import _
from pvcem.core.readings import Mask
from pvcem.skyline.coverage import missing_sky, next_photo_text
from pvcem.skyline.horizon import Skyline
from pvcem.solar.obstacles import Sightings, Viewpoint, highest
from pvcem_shared import shading
from pvcem_shared.skyline import STRIPS_PER_DEG, trace

LEVEL_ERROR_DEG, NORTH_ERROR_DEG = 1, 5


def unknown_sky(view: Viewpoint) -> Mask:
    """For each bearing. A second set of photos from the same point fills the first one's gaps."""
    unknowns = [outline.traced.unknown for outline in view.outlines if outline.traced]
    return np.asarray(np.all(unknowns, axis=0)) if unknowns else np.zeros(360, bool)


def pending_text(sightings: Sightings, latitude_deg: float | None) -> str:
    if sightings.unreviewed:
        text = _("“{name}” counts once it is reviewed. Press Enter on it in the shading step.")
        return text.format(name=sightings.unreviewed[0])
    for view in sightings.viewpoints:
        if (unknown := unknown_sky(view)).any():
            traced = [each.traced.elevation_deg for each in view.outlines if each.traced]
            least_deg = np.max([view.skyline[::STRIPS_PER_DEG], *traced], axis=0)
            if text := next_photo_text(missing_sky(unknown, least_deg, latitude_deg), least_deg):
                return f"{view.name}: {text}" if view.name else text
    return ""


def loss_range_pct(point: PointSum) -> tuple[float, float]:
    """The least and greatest loss as the photos are raised, lowered and turned. The rest stays."""
    view = point.viewpoint
    traced = highest(each.skyline for each in view.outlines if each.traced)
    others = highest(each.skyline for each in view.outlines if not each.traced)
    losses = [point.loss_pct]
    for turn_deg in np.linspace(-NORTH_ERROR_DEG, NORTH_ERROR_DEG, 5) if traced.any() else ():
        turned = np.roll(traced, round(turn_deg * STRIPS_PER_DEG))
        for rise_deg in (-LEVEL_ERROR_DEG, LEVEL_ERROR_DEG):
            fills = shading.fills(np.maximum(turned + rise_deg, others), point.latitude_deg)
            losses.append(shading.loss_pct(fills | view.overrides, point.table, point.rules))
    return min(losses), max(losses)


def loss_alone_pct(skyline: Skyline, point: PointSum) -> float:
    """What a skyline that is still being reviewed would cost by itself."""
    fills = shading.fills(np.array(trace(skyline.profile())), point.latitude_deg)
    return shading.loss_pct(fills, point.table, point.rules)
