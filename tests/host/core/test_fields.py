from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem.core import quantities as q
from pvcem.core.dates import parse_moment
from pvcem.core.errors import InputError
from pvcem.core.fields import Day, Field, Text
from pvcem.core.i18n import using_language

KINDS = [kind for kind in vars(q).values() if isinstance(kind, Field)]


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (q.LATITUDE, "40,4168", 40.4168),
        (q.LATITUDE, "40.416", 40.416),
        (q.LATITUDE, "40°25'N", 40 + 25 / 60),
        (q.LATITUDE, "40º 25′ 30″ s", -(40 + 25.5 / 60)),
        (q.LONGITUDE, "3°42'O", -3.7),
        (q.LONGITUDE, "−0°30'", -0.5),
        (q.LONGITUDE, "W 3,7", -3.7),
        (q.POWER_COEFFICIENT, "−0.35 %/°C", 0.0035),
        (q.POWER_COEFFICIENT, "-0,35", 0.0035),
        (q.POWER_COEFFICIENT, "-0.350 %/K", 0.0035),
        (q.POWER_COEFFICIENT, "0.0035", 0.0035),
        (q.TOLERANCE, "5 %", 0.05),
        (q.TOLERANCE, "0,05", 0.05),
        (q.DECLARED_POWER, "5.400", 5400),
        (q.DECLARED_POWER, "5 400 W", 5400),
        (q.DECLARED_POWER, "12.500,5", 12500.5),
        (q.DECLARED_POWER, "12,500.5", 12500.5),
        (q.DECLARED_POWER, "5,4 kWp", 5400),
        (q.DC_POWER, "1.2kW", 1200),
        (q.TILT, "30º", 30),
    ],
)
def test_values_as_people_type_them(kind, text, value, language):
    with using_language(language):
        assert kind.parse(text) == pytest.approx(value)


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (q.TILT, "120", "0 to 90"),
        (q.TILT, "nan", "not a number"),
        (q.TILT, float("nan"), "out of range"),
        (q.TILT, True, "not a number"),
        (q.DC_POWER, "1,200", "1.2 or 1200"),
        (q.TOLERANCE, "five", "%"),
        (q.LATITUDE, "40°75'N", "not a coordinate"),
        (q.LATITUDE, "-40 N", "not a coordinate"),
        (q.LATITUDE, "3°42'W", "not a coordinate"),
        (q.TIME_ZONE, "Madrid", "Europe/Madrid"),
        (q.TIME_ZONE, "Europe", "Europe/Madrid"),
    ],
)
def test_refusals_name_the_cure(kind, text, words):
    with pytest.raises(InputError, match=words):
        kind.parse(text)


@given(st.sampled_from(KINDS), st.text("0123456789.,-+ %°'NeWk/C\0", max_size=9))
def test_what_is_shown_reads_back_and_nothing_crashes(kind, text):
    for language in ("en", "es"):
        with using_language(language):
            try:
                value = kind.parse(text)
            except InputError:
                continue
            assert kind.parse(kind.show(value)) == pytest.approx(value, abs=1e-9)


def test_dates_and_times():
    zone, today = ZoneInfo("Europe/Madrid"), date(2026, 7, 16)
    expected = datetime(2026, 7, 16, 13, 5, tzinfo=zone)
    for text in ("13:05", "16/07/2026 13:05", "2026-07-16T13:05", "2026-07-16T11:05:00Z"):
        assert parse_moment(text, zone, today) == expected
    assert Day("").parse("3.2.2026") == date(2026, 2, 3)
    assert date.today() <= Day("").parse("Hoy") <= date.today()
    with pytest.raises(InputError):
        Day("").load("today")
    with pytest.raises(InputError):
        parse_moment("25:00", zone, today)


def test_text_cannot_drive_the_terminal():
    assert Text("").parse("a\x1b[2Jb") == "a [2Jb"
