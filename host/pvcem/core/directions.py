"""Tilts and azimuths as people type and say them, and compass bearings turned into azimuths."""

import math
import re
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Any

from pvcem.core.errors import InputError, Notice
from pvcem.core.fields import Number
from pvcem.core.i18n import _, day_text, num
from pvcem.core.words import fold_accents
from pvcem_shared.sun import wrap_deg

# From here to 180, a number is more often a compass's south-east to south than a northern plane.
COMPASS_LIKE_DEG = 135
# From south, clockwise.
_WINDS = (
    *("s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"),
    *("n", "nne", "ne", "ene", "e", "ese", "se", "sse"),
)
_WIND_WORDS = {
    "w": r"oeste|west|poniente|o",
    "e": r"este|east|levante",
    "s": r"south|su[rd]",
    "n": r"north|norte|nord?",
}


@dataclass(frozen=True)
class Azimuth(Number):
    """Degrees from south. Also a wind (este, SO), 15° west of south, or a compass's 181 to 360.

    A bare 135 to 180 is questioned, since a compass gives it for south: +150 or north says that
    it is meant. Typed as a word, north is -180, which no compass gives.
    """

    unit: str = field(default="°", init=False)
    low: float = field(default=-180, init=False)
    high: float = field(default=180, init=False)

    def parse(self, raw: object) -> float:
        azimuth_deg = self.load(raw)
        bare = isinstance(raw, str) and re.fullmatch(
            r"[\d.,]+\s*(°|deg|grados)?", fold_accents(raw)
        )
        if bare and azimuth_deg >= COMPASS_LIKE_DEG and self._read(raw) <= 180:
            problem = _(
                "{value} is {direction}, because south is 0. For a compass's {value}, write "
                "{compass}. If it does face that way, write {sure}."
            ).format(
                value=num(azimuth_deg),
                direction=direction_text(azimuth_deg),
                compass=_("south") if azimuth_deg == 180 else num(azimuth_deg - 180),
                sure=_("north") if azimuth_deg == 180 else self.show(azimuth_deg),
            )
            raise InputError(problem)
        return azimuth_deg

    def load(self, stored: object) -> float:
        if (named_deg := _named_deg(fold_accents(stored))) is not None:
            return named_deg
        try:
            value = self._read(stored)
        except InputError:
            problem = _("“{text}” is not a direction. Write it like SW, east, or -15 from south.")
            raise InputError(problem.format(text=stored)) from None
        if 180 < value <= 360:
            return -180.0 if value == 360 else round(value - 180, 9)
        return self._within(value)

    def show(self, value: Any) -> str:
        return "" if value is None else num(value, signed=value >= COMPASS_LIKE_DEG)

    def unquestioned(self) -> "Azimuth":
        """For a calculator, which answers and warns with `compass_like`."""
        return _AnyAzimuth(self.label, hint=self.hint)


class _AnyAzimuth(Azimuth):
    def parse(self, raw: object) -> float:
        return self.load(raw)


@dataclass(frozen=True)
class Bearing(Number):
    """A direction whose origin is set elsewhere. It takes the same words as an `Azimuth`."""

    # "south", or "north" or "magnetic", where south is 180.
    origin: str = "south"

    def measured_from(self, origin: str) -> "Bearing":
        return replace(self, origin=origin)

    def parse(self, raw: object) -> float:
        if isinstance(raw, str) and (named_deg := _named_deg(fold_accents(raw))) is not None:
            return named_deg if self.origin == "south" else named_deg + 180
        if isinstance(raw, str) and not re.search(r"\d", raw):
            problem = _("“{text}” is not a direction. Write degrees, or a word like SW or east.")
            raise InputError(problem.format(text=raw))
        return super().parse(raw)

    def load(self, stored: object) -> float:
        # A stored word would be read before its origin is known.
        return super().parse(stored)


def _named_deg(text: str) -> float | None:
    text = re.sub(r"\b(due|of|al|del)\b|(?<=[a-z])-|[\s°]", "", text)
    letters = "|".join(f"(?P<{letter}>{words})" for letter, words in _WIND_WORDS.items())
    text = re.sub(letters, lambda found: str(found.lastgroup), text)
    if text in _WINDS:
        return -180.0 if text == "n" else float(wrap_deg(22.5 * _WINDS.index(text)))
    found = re.fullmatch(r"([sn]?)(\d+(?:[.,]\d+)?)([ew])([sn]?)", text)
    if not found or (found[1] and found[4]) or (size := float(found[2].replace(",", "."))) > 90:
        return None
    size = round(180 - size, 9) if "n" in found.group(1, 4) else size
    return size if found[3] == "w" else -size


@dataclass(frozen=True)
class Slope(Number):
    """Degrees, or a rise in % as roofers give it."""

    def parse(self, raw: object) -> float:
        if isinstance(raw, str) and raw.strip().endswith("%"):
            rise = Number(self.label, "%", -1000, 1000).parse(raw) / 100
            return self._within(round(math.degrees(math.atan(rise)), 1))
        return super().parse(raw)


def compass_like(
    latitude_deg: float | None, tilt_deg: float | None, azimuth_deg: float | None
) -> list[Notice]:
    """A warning for an azimuth that may be a compass's south, taken as north."""
    if not (azimuth_deg and tilt_deg) or azimuth_deg < COMPASS_LIKE_DEG or (latitude_deg or 0) < 0:
        return []
    message = _(
        "Azimuth {value} is {direction}, because south is 0. If it was read from a compass, the "
        "azimuth is {compass}."
    ).format(
        value=num(round(azimuth_deg, 1)),
        direction=direction_text(azimuth_deg),
        compass=num(round(azimuth_deg - 180, 1)),
    )
    return [Notice("azimuth_from_south", message)]


def degrees_text(angle_deg: float) -> str:
    """An angle to a tenth, with no needless zero."""
    return f"{num(round(angle_deg, 1))}°"


def direction_text(azimuth_deg: float) -> str:
    """An azimuth from south as people say it, so that a mirrored one is noticed."""
    azimuth_deg = round(wrap_deg(azimuth_deg), 1)
    size_deg, west = abs(azimuth_deg), azimuth_deg > 0
    if size_deg in (0, 180):
        return _("due north") if size_deg else _("due south")
    if size_deg == 90:
        return _("due west") if west else _("due east")
    if size_deg < 90:
        text = _("{angle} west of south") if west else _("{angle} east of south")
    else:
        text = _("{angle} west of north") if west else _("{angle} east of north")
    return text.format(angle=degrees_text(min(size_deg, 180 - size_deg)))


def plane_text(tilt_deg: float, azimuth_deg: float) -> str:
    if round(tilt_deg, 1) == 0:
        return _("horizontal")
    return _("tilt {tilt}, {direction}").format(
        tilt=degrees_text(tilt_deg), direction=direction_text(azimuth_deg)
    )


def from_south_deg(bearing_deg: float, bearings: str, declination_deg: float = 0.0) -> float:
    """A bearing as an azimuth from south. It is not wrapped, so a profile keeps its order."""
    if bearings == "south":
        return bearing_deg
    return bearing_deg - 180 + (declination_deg if bearings == "magnetic" else 0.0)


def declination_text(declination_deg: float) -> str:
    text = _("{angle} east") if declination_deg >= 0 else _("{angle} west")
    return text.format(angle=degrees_text(abs(declination_deg)))


def magnetic_declination(
    latitude_deg: float, longitude_deg: float, day: date
) -> tuple[float, list[Notice]]:
    """Degrees that a compass points east of true north, by the World Magnetic Model."""
    year = day.year + (day.timetuple().tm_yday - 1) / 365.25
    declination_deg, in_date, weak = _model(latitude_deg, longitude_deg, year)
    warnings = []
    if not in_date:
        message = _(
            "The magnetic model does not cover {day}, so the declination ({angle}) is "
            "extrapolated. Update pvcem, or give the declination."
        ).format(day=day_text(day), angle=declination_text(declination_deg))
        warnings.append(Notice("magnetic_model_expired", message))
    if weak:
        message = _("A compass is unreliable this near a magnetic pole. Use true bearings.")
        warnings.append(Notice("compass_unreliable", message))
    return declination_deg, warnings


@lru_cache(maxsize=64)
def _model(latitude_deg: float, longitude_deg: float, year: float) -> tuple[float, bool, bool]:
    from pygeomag import GeoMag

    try:
        model = GeoMag(base_year=int(year))
        first, last = model.life_span
    except ValueError:
        model = GeoMag(base_year=2010) if year < 2010 else GeoMag()
        first, last = model.life_span
    field = model.calculate(latitude_deg, longitude_deg, 0, year, allow_date_outside_lifespan=True)
    return float(field.d), first <= year < last, bool(field.in_blackout_zone)
