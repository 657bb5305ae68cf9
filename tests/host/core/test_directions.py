"""Directions and units as people type them, and their usual mistakes."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem.core import quantities as q
from pvcem.core import survey_fields as f
from pvcem.core.directions import direction_text
from pvcem.core.errors import InputError
from pvcem.core.i18n import using_language
from pvcem.job.survey import Obstacle, Rows

AZIMUTH = f.ROOF_AZIMUTH


@pytest.mark.parametrize(
    ("azimuth", "texts"),
    [
        (0, "sur;S;South;0"),
        (-90, "este;E;east;al este;-90"),
        (90, "oeste;O;W;west;270;270º;90"),
        (45, "SO;sw;suroeste;Sudoeste;sur-oeste;south west;225"),
        (-45, "SE;sureste;sudeste"),
        (135, "NO;NW;noroeste;+135;315"),
        (-135, "NE;noreste;nordeste"),
        (-22.5, "SSE;sursureste"),
        (67.5, "OSO;WSW"),
        (-180, "norte;N;north;360;-180"),
        (15, "15 O;S15W;S 15° O;15° al oeste del sur;195"),
    ],
)
def test_an_azimuth_in_any_form(azimuth, texts):
    assert {AZIMUTH.parse(text) for text in texts.split(";")} == {azimuth}


@given(st.integers(-1799, 1799), st.sampled_from(["en", "es"]))
def test_what_is_shown_or_said_reads_back(tenths, language):
    with using_language(language):
        for text in (AZIMUTH.show(tenths / 10), direction_text(tenths / 10)):
            assert AZIMUTH.parse(text) == pytest.approx(tenths / 10)


@pytest.mark.parametrize(
    ("text", "compass", "sure"), [("180", "south", "north"), ("165°", "-15", "+165")]
)
def test_a_compass_south_is_questioned_and_both_cures_work(text, compass, sure):
    with pytest.raises(InputError, match="because south is 0") as refusal:
        Rows().enter("roof_azimuth_deg", text)
    assert f"write {compass}." in str(refusal.value)
    assert f"write {sure}." in str(refusal.value)
    assert abs(AZIMUTH.parse(compass)) <= 15
    assert abs(AZIMUTH.parse(sure)) >= 165


def test_a_stored_180_still_loads():
    assert Rows(roof_azimuth_deg=180).roof_azimuth_deg == 180
    assert Rows(roof_azimuth_deg="180").roof_azimuth_deg == 180


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (f.MODULE_LENGTH, "2278 mm", 2.278),
        (f.MODULE_LENGTH, "2.278mm", 2.278),
        (f.GAP, "60 cm", 0.6),
        (f.ROOF_SLOPE, "30 %", 16.7),
        (f.ROOF_SLOPE, "30 grados", 30),
        (q.IRRADIANCE, "850 w/m2", 850),
        (q.IRRADIANCE, "0,85 kW/m²", 850),
        (q.AMBIENT, "25 ºC", 25),
        (q.AMBIENT, "25°", 25),
        (q.VOLTAGE, "412,5v", 412.5),
        (q.DECLARED_POWER, "5,4 kWp", 5400),
        (q.METER_ENERGY, "1,5 MWh", 1500),
        (q.MOUNTING, "Architectural integration", "integration"),
        (q.TIME_ZONE, "atlantic/canary", "Atlantic/Canary"),
    ],
)
def test_other_units_and_names(kind, text, value):
    assert str(kind.parse(text)).lower().removesuffix(".0") == str(value).lower()


def test_a_choice_by_its_spanish_name():
    with using_language("es"):
        assert q.MOUNTING.parse("superposicion") == "superposition"


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (q.LATITUDE, "40.4168 -3.7038", "two numbers"),
        (q.LATITUDE, "41.38 2.17", "two numbers"),
        (q.LATITUDE, "40, 3", "two numbers"),
        (q.AMBIENT, "77 °F", "not a number"),
        (q.CURRENT, "400 V", "not a number"),
        (AZIMUTH, "up", "not a direction"),
        (AZIMUTH, "120 W", "not a direction"),
        (AZIMUTH, "400", "out of range"),
    ],
)
def test_slips_are_refused(kind, text, words):
    with pytest.raises(InputError, match=words):
        kind.parse(text)


@pytest.mark.parametrize(("bearings", "south", "east"), [("south", 0, -90), ("magnetic", 180, 90)])
def test_a_bearing_takes_an_azimuths_words_on_its_own_scale(bearings, south, east):
    obstacle = Obstacle(bearings=bearings)
    obstacle.enter("bearing_deg", "sur")
    obstacle.enter("points", "este 10; Sur 20")
    assert (obstacle.bearing_deg, obstacle.points) == (south, [[east, 10], [south, 20]])
    assert f.COMPASS.parse("SO") == 225
    with pytest.raises(InputError, match="not a direction"):
        obstacle.enter("bearing_deg", "arriba")
