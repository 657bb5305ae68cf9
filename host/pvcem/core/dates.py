"""The one grammar of dates and times, typed or logged, and arithmetic on them."""

import re
from calendar import monthrange
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any, Literal

from pvcem.core.errors import InputError
from pvcem.core.i18n import _

DAY_S = 86400
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
Kind = Literal["moment", "date", "clock"]
_TYPED_YEARS = range(1950, 2201)

# A date is kept as its digits, form·10⁸ + year·10⁴ + first·100 + second, because only the whole
# file can tell the day from the month. 0 is no date.
FORM = 100_000_000
YEAR_FIRST, YEAR_LAST, SHORT_YEAR, DAY_COUNT, SERIAL = 1, 2, 3, 4, 5
# A spreadsheet's number for 1970-01-01.
_SERIAL_EPOCH = 25569

_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "ene feb mar abr may jun jul ago set oct nov dic",
    )
    for number, name in enumerate(names.split(), 1)
}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2}
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)(?: de |[-/. ]+)?{_NAME}(?: de |[-/, ]+)?(?P<year>\d{{4}}|\d\d)",
    rf"{_NAME} +(?P<day>\d\d?),? +(?P<year>\d{{4}})",
)
_ZONE = (
    rf"\s*\(?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"(?:(?P<sign>[+-])(?P<zone_h>\d\d?)(?::?(?P<zone_min>\d\d))?)?\)?"
)
_SECONDS = r"(?P<sec>\d\d?)(?:[.,](?P<part>\d{1,9})\d*)?"
# The bytes above 127 are for the narrow space that some systems put before AM.
_CLOCK = (
    rf"(?P<hour>\d\d?)(?P<tick>[:MARKS])(?P<min>\d\d?)(?:(?P=tick){_SECONDS})?"
    rf"(?:[\s\x80-\xff]*(?P<half>[ap])\.?[\s\x80-\xff]*m\.?| ?h)?(?: dst)?{_ZONE}"
)
_WEEKDAY = r"(?:[a-z\x80-\xff]{3,10}\.?,? +)??"
_PACKED_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_PACKED_CLOCK = rf"(?P<hour>\d\d):?(?P<min>\d\d)(?::?{_SECONDS})?{_ZONE}"
_WRITTEN = [
    *(rf"{_WEEKDAY}{d}(?:[T_,\s-]+{_CLOCK.replace('MARKS', '.-')})?" for d in _DATES),
    _CLOCK.replace("MARKS", ""),
    rf"{_PACKED_DATE}[T_: -]{_PACKED_CLOCK}",
]
# These could be any number, so the column's header has to say that it holds times.
_COUNTED = [
    r"(?P<serial>\d{5})(?:[.,](?P<day_part>\d{1,14})\d*)?",
    r"(?P<unix>\d{10})(?:(?:[.,]|(?=\d{3}$))(?P<part>\d{1,9})\d*)?",
    r"0(?:[.,](?P<day_part>\d{1,14})\d*)?",
    rf"{_PACKED_DATE}(?:(?P<hour>\d\d)(?P<min>\d\d)(?P<sec>\d\d)?)?",
]
_PATTERNS = [re.compile(pattern.encode(), re.IGNORECASE) for pattern in _WRITTEN + _COUNTED]


def match_stamp(raw: bytes) -> re.Match[bytes] | None:
    if len(raw) > 64:
        return None
    return next(filter(None, (pattern.fullmatch(raw) for pattern in _PATTERNS)), None)


def kind_of(text: str, counted: bool = False) -> Kind | None:
    """What a cell holds. With `counted`, plain numbers may be Unix or spreadsheet times."""
    match = match_stamp(text.encode(errors="replace"))
    if match is None:
        return None
    fields = {name: value for name, value in match.groupdict().items() if value}
    if _PATTERNS.index(match.re) >= len(_WRITTEN) and not counted:
        return None
    # A spreadsheet shows a bare time of day as one on its day zero.
    if not fields.keys() & {"year", "serial", "unix"} or fields.get("year") in (b"1899", b"1900"):
        return "clock"
    clock = b"".join(fields.get(name, b"") for name in ("hour", "min", "sec", "day_part", "unix"))
    return "moment" if clock.strip(b"0") else "date"


class Fields:
    """The fields of a match. The arithmetic also takes arrays, for many cells of one shape."""

    def __init__(self, match: re.Match[bytes]) -> None:
        self.match = match
        self.aware = any(map(self.text, ("zone", "sign", "unix")))

    def text(self, name: str) -> str:
        return (self.match.groupdict().get(name) or b"").decode().lower()

    def number(self, name: str) -> Any:
        return int(self.text(name) or 0)

    def fraction(self, name: str) -> Any:
        return self.number(name) / 10.0 ** len(self.text(name))

    def date_code(self) -> Any:
        if self.text("unix"):
            return DAY_COUNT * FORM + self.number("unix") // DAY_S
        if self.text("serial"):
            days = self.number("serial") - _SERIAL_EPOCH
            return SERIAL * FORM + days * (days > 0)
        year = self.number("year")
        if not self.text("year"):
            return year
        short = len(self.text("year")) == 2
        if self.text("first"):
            form = SHORT_YEAR if short else YEAR_LAST
            return form * FORM + year * 10_000 + self.number("first") * 100 + self.number("second")
        month = _MONTHS[self.text("name")] if self.text("name") else self.number("month")
        return YEAR_FIRST * FORM + (year + 2000 * short) * 10_000 + month * 100 + self.number("day")

    def clock_s(self) -> tuple[Any, Any]:
        """Seconds from midnight, in UTC if `aware`, and whether that is a real time of day."""
        if self.text("unix"):
            return self.number("unix") % DAY_S + self.fraction("part"), True
        if self.text("day_part"):
            # A day written to seven decimals is too coarse to hold milliseconds.
            decimals = 3 if len(self.text("day_part")) > 8 else 1 * (len(self.text("day_part")) > 6)
            return (
                self.fraction("day_part") * DAY_S * 10**decimals + 0.5
            ) // 1 / 10**decimals, True
        hour, minute, second = self.number("hour"), self.number("min"), self.number("sec")
        valid = (hour <= (12 if self.text("half") else 24)) & (minute < 60) & (second <= 60)
        if self.text("half"):
            hour = hour % 12 + 12 * (self.text("half") == "p")
        seconds = hour * 3600 + minute * 60 + second
        if self.text("sign"):
            offset_s = self.number("zone_h") * 3600 + self.number("zone_min") * 60
            seconds += offset_s if self.text("sign") == "-" else -offset_s
        else:
            # In CEST+0200 the offset repeats the zone's, and must not be added to it.
            seconds -= _ZONE_HOURS.get(self.text("zone"), 0) * 3600
        return seconds + self.fraction("part"), valid


def day_of(code: int, order: str, years: range) -> date | None:
    form, digits = divmod(code, FORM)
    year, first, second = digits // 10_000, digits // 100 % 100, digits % 100
    try:
        if form in (DAY_COUNT, SERIAL):
            day = EPOCH.date() + timedelta(digits)
        elif form == SHORT_YEAR and order == "ymd":
            day = date(2000 + first, second, year)
        else:
            year += 2000 * (form == SHORT_YEAR)
            month_first = form == YEAR_FIRST or order == "mdy"
            day = date(year, first, second) if month_first else date(year, second, first)
    except ValueError:
        return None
    return day if day.year in years else None


def read_moment(text: str, zone: tzinfo, today: date | None = None) -> datetime | None:
    """A date with its whole year, day or year first, and any time. A time alone needs `today`."""
    match = match_stamp(text.strip().encode(errors="replace"))
    if match is None or _PATTERNS.index(match.re) >= len(_WRITTEN):
        return None
    fields = Fields(match)
    code, (clock_s, valid) = fields.date_code(), fields.clock_s()
    day = day_of(code, "dmy", _TYPED_YEARS) if code else today
    if day is None or not valid or code // FORM == SHORT_YEAR:
        return None
    midnight = datetime(day.year, day.month, day.day, tzinfo=UTC if fields.aware else zone)
    moment = midnight + timedelta(seconds=clock_s)
    return moment.astimezone(zone)


def parse_day(text: str) -> date:
    if ":" not in text and (moment := read_moment(text, UTC)):
        return moment.date()
    problem = _("“{text}” is not a date. Write it like 16/07/2026 or 2026-07-16.")
    raise InputError(problem.format(text=text))


def parse_moment(text: str, zone: tzinfo, today: date) -> datetime:
    """ISO 8601, a day-first date and a time, or a time alone. With no offset, it is in `zone`."""
    # People also type 13.05 and 13h05. An ISO date alone stands for its noon.
    tidy = re.sub(r"(^|[\sT,])(\d\d?)(?:[.h](\d\d))?$", _with_colon, text.strip())
    if re.fullmatch(r"\d{4}-\d\d-\d\d", tidy):
        tidy += " 12:00"
    if (":" in tidy or "T" in tidy) and (moment := read_moment(tidy, zone, today)):
        return moment
    problem = _("“{text}” is not a time. Write it like 13:05 or 2026-07-16T13:05.")
    raise InputError(problem.format(text=text.strip()))


def _with_colon(found: re.Match[str]) -> str:
    return f"{found[1]}{found[2]}:{found[3] or '00'}" if found[3] or found[1] == "T" else found[0]


def moment_of(unix_s: float, zone: tzinfo) -> datetime:
    """As `datetime.fromtimestamp`, which fails on Windows before 1970."""
    return (EPOCH + timedelta(seconds=unix_s)).astimezone(zone)


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
