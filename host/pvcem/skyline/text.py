"""A traced skyline in words: how it was made, and what it leaves open."""

from pvcem.core.directions import direction_text
from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _, ngettext
from pvcem.core.readings import Mask
from pvcem.skyline.coverage import doubts
from pvcem.skyline.horizon import Skyline, spans

_LEVELS = {
    "gravity": N_("Level from the phone's gravity sensor."),
    "pose": N_("Level from the panorama's recorded tilt."),
    "stitching": N_("Level from the panorama's middle line."),
    "edges": N_("Level from the vertical edges found in the photos."),
    "verticals": N_("Level from marked vertical edges."),
    "eye_level": N_("Level from points marked at eye level."),
    "marks": N_("Level from marked vertical edges and points at eye level."),
}
_NORTHS = {
    "heading": N_("North from the first photo's bearing."),
    "landmark": N_("North from a point of known bearing."),
    "compass": N_("North from a compass bearing, corrected for declination."),
    "sun": N_("North from the sun and the photo's time."),
}
_JOINS = {
    "overlap": N_("Joined by their overlaps."),
    "compass": N_("Joined partly by the phone's compass, which may be 10° out."),
}


def level_text(source: str) -> str:
    return _(_LEVELS[source]) if source in _LEVELS else ""


def method_text(skyline: Skyline) -> str:
    count = skyline.photo_count
    said = [ngettext("{count} photo.", "{count} photos.", count).format(count=count)]
    for texts, source in (
        (_JOINS, skyline.join_source),
        (_LEVELS, skyline.level_source),
        (_NORTHS, skyline.north_source),
    ):
        said += [_(texts[source])] if source in texts else []
    if not skyline.reviewed:
        said.append(_("The line has not been reviewed."))
    elif corrected_deg := int(skyline.corrected.sum()):
        said.append(_("Reviewed, and corrected over {angle}°.").format(angle=corrected_deg))
    else:
        said.append(_("Reviewed, with no corrections."))
    return " ".join(said)


def unknown_text(unknown: Mask) -> str:
    return "; ".join(
        _("from {left} to {right}").format(
            left=direction_text(first - 180), right=direction_text(last - 180)
        )
        for first, last in spans(unknown)
    )


def doubt_warnings(skyline: Skyline) -> list[Notice]:
    stretches = [
        _("{low} to {high}").format(low=f"{first - 180}°", high=f"{last - 180}°")
        if first < last
        else f"{first - 180}°"
        for first, last in doubts(skyline)
    ]
    message = _("The traced line is doubtful at these azimuths: {where}. Check it in the picture.")
    where = ", ".join(stretches)
    return [Notice("skyline_doubtful", message.format(where=where))] if stretches else []
