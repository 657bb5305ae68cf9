"""Where a site is: a pair pasted from a map, and whether it fits Spain or its own time zone."""

import re
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

from pvcem.core import quantities as q
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _, num
from pvcem.core.pairs import Point
from pvcem_shared.sun import wrap_deg

# The code of a place that is almost surely mistyped. Any other is only a warning.
SLIP = "site_mistyped"

_SPANISH_ZONES = ("Europe/Madrid", "Africa/Ceuta", "Atlantic/Canary")
# Longitude and latitude, 10 km or more outside the coast and the borders. It takes in Ceuta.
_MAINLAND = (
    *((-9.5, 43.3), (-7.8, 44.0), (-1.6, 43.55), (0.7, 43.0), (3.45, 42.6), (3.4, 41.8)),
    *((2.3, 41.2), (1.2, 40.9), (1.05, 40.6), (0.15, 39.8), (-0.1, 39.4), (0.4, 38.8)),
    *((0.2, 38.5), (-0.4, 38.1), (-0.5, 37.5), (-2.0, 36.55), (-5.3, 35.75), (-5.8, 35.85)),
    *((-7.6, 37.0), (-7.7, 39.7), (-7.1, 40.3), (-7.1, 41.7), (-9.1, 41.7)),
)
# West, east, south and north.
_OFF_THE_MAINLAND = (
    (1.15, 1.7, 38.6, 39.15),  # Ibiza and Formentera
    (2.28, 3.52, 39.1, 40.0),  # Mallorca
    (3.77, 4.36, 39.78, 40.12),  # Menorca
    (-3.0, -2.9, 35.24, 35.34),  # Melilla
    (-18.3, -13.3, 27.5, 29.5),  # The Canaries
)
# China's one zone reaches this far from its city.
_WIDEST_ZONE_DEG = 46
# Nearer than this to the zone's city, both signs of a coordinate may be real places in the zone.
_SURELY_MIRRORED_DEG = 14


def parse_place(text: str) -> Point | None:
    """Latitude and longitude pasted in one go, or None if the text is not a pair.

    As 40.4168, -3.7038 or 40,4168 -3,7038 or 40°25'00.5"N 3°42'13.7"W, or in a map's link.
    """
    text = text.strip(" ()[]\t\r\n")
    # In a link, the pin comes before the middle of the view.
    for pattern in (r"!3d(-?[\d.]+)!4d(-?[\d.]+)", r"[@=:](-?\d+\.\d+)(?:,|%2C)\+?(-?\d+\.\d+)"):
        if found := re.search(pattern, text):
            return q.LATITUDE.parse(found[1]), q.LONGITUDE.parse(found[2])
    size, decimal = r"\d[\d\s.,°º'′’´\"″”:]*?", r"[-+−–]?\d+[.,]\d+[°º]?"
    for pattern in (
        rf"({size}[NS])[\s,;]*([-−–]?{size}[EWO]?)",
        rf"([NS]\s*{size})[\s,;]*([EWO]\s*{size})",
        rf"({decimal})(?:\s*[,;/]\s*|\s+)({decimal}\s*[EWO]?)",
        r"([-+−–]?[\d.,]+)(?:\s*;\s*|,\s+|,?\s*(?=[-−–]))([-+−–]?[\d.,]+)",
    ):
        if found := re.fullmatch(pattern, text, re.IGNORECASE):
            return q.LATITUDE.parse(found[1]), q.LONGITUDE.parse(found[2])
    return None


def in_spain(latitude_deg: float, longitude_deg: float) -> bool:
    x, y = longitude_deg, latitude_deg
    edges = zip(_MAINLAND, _MAINLAND[1:] + _MAINLAND[:1], strict=True)
    crossings = sum(
        (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)
        for (x0, y0), (x1, y1) in edges
    )
    return crossings % 2 == 1 or any(
        w <= x <= e and s <= y <= n for w, e, s, n in _OFF_THE_MAINLAND
    )


def check_place(
    latitude_deg: float | None, longitude_deg: float | None, zone_name: str | None = None
) -> list[Notice]:
    """For a place that is being typed: refuse a clear typing error, and warn of a possible one."""
    doubt = place_doubt(latitude_deg, longitude_deg, zone_name)
    if doubt and doubt.code == SLIP:
        raise InputError(doubt.message)
    return [doubt] if doubt else []


def place_doubt(
    latitude_deg: float | None, longitude_deg: float | None, zone_name: str | None = None
) -> Notice | None:
    """Why a site does not fit its time zone, which is Spain's unless one is given."""
    if latitude_deg is None or longitude_deg is None:
        return None
    place = latitude_deg, longitude_deg
    zone = zone_name or q.spanish_zone(latitude_deg)
    if in_spain(*place) and zone in _SPANISH_ZONES:
        fits = (zone == "Atlantic/Canary") == (q.spanish_zone(latitude_deg) == "Atlantic/Canary")
        return None if fits else _other_zone(place, zone)
    if in_spain(*place):
        # A logger may keep UTC, winter or summer time. Etc/GMT+1 is an hour behind, not ahead.
        return None if 0 <= _winter_offset_deg(zone) <= 30 else _other_zone(place, zone)
    slips = (latitude_deg, -longitude_deg), (-latitude_deg, longitude_deg), place[::-1]
    spanish = next((meant for meant in slips if in_spain(*meant)), None)
    if zone in _SPANISH_ZONES:
        return Notice(SLIP, _not_in_spain(place, spanish)) if spanish else _other_zone(place, zone)
    city = _zone_cities().get(zone)
    if city is None and spanish:
        # A logger's clock, such as UTC, says nothing of the country.
        return Notice("time_zone", _not_in_spain(place, spanish))
    return _abroad(place, zone, city)


def _abroad(place: Point, zone: str, city: Point | None) -> Notice | None:
    least_deg = _SURELY_MIRRORED_DEG if city else _WIDEST_ZONE_DEG
    if city is None:
        city = place[0], _winter_offset_deg(zone)
        if not city[1]:
            return None

    def away_deg(angle_deg: float, axis: int) -> float:
        return abs(float(wrap_deg(angle_deg - city[axis])))

    for axis, meant in enumerate([(-place[0], place[1]), (place[0], -place[1])]):
        if away_deg(place[axis], axis) > max(least_deg, 2 * away_deg(meant[axis], axis)):
            text = _("The time zone {zone} is far from {place}. Did you mean {meant}?")
            return Notice(SLIP, text.format(place=_text(place), zone=zone, meant=_text(meant)))
    return _other_zone(place, zone) if away_deg(place[1], 1) > _WIDEST_ZONE_DEG else None


def _winter_offset_deg(zone: str) -> float:
    return (ZoneInfo(zone).utcoffset(datetime(2026, 1, 1)) or timedelta()) / timedelta(minutes=4)


def _text(place: Point) -> str:
    return _("latitude {latitude}, longitude {longitude}").format(
        latitude=num(place[0]), longitude=num(place[1])
    )


def _not_in_spain(place: Point, meant: Point) -> str:
    return _(
        "The site is not in Spain at {place}. Did you mean {meant}? West takes a minus sign. "
        "For a site abroad, give its time zone."
    ).format(place=_text(place), meant=_text(meant))


def _other_zone(place: Point, zone: str) -> Notice:
    text = _("The time zone {zone} does not fit {place}. Check both, and the longitude's sign.")
    return Notice("time_zone", text.format(zone=zone, place=_text(place)))


@cache
def _zone_cities() -> dict[str, Point]:
    """The city that names each zone, to a degree."""
    from importlib.resources import files

    table = files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8")
    rows = re.findall(r"^\w\w\t([-+]\d\d)\d+([-+]\d{3})\d+\t(\S+)", table, re.MULTILINE)
    return {zone: (float(latitude), float(longitude)) for latitude, longitude, zone in rows}
