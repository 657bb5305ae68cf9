import pytest

from tests.shared.madrid import MADRID, MEASURED_FILLS

PLANE = ("--lat", 40.4, "--tilt", 30, "--azimuth", -10)
ROWS = ("rows", "--lat", 41, "--length", 2, "--tilt", 40)


def mm(value):
    return pytest.approx(value, abs=0.0005)


def codes(data):
    return [warning["code"] for warning in data["warnings"]]


@pytest.fixture
def horizon(tmp_path):
    path = tmp_path / "madrid.csv"
    path.write_text("".join(f"{a},{e}\n" for a, e in MADRID), encoding="ascii")
    return path


def test_orientation(pvcem):
    example = ("orientation", "--lat", 29, "--tilt", 40, "--azimuth", 15)
    data = pvcem(*example, "--json").json
    assert (data["loss_pct"], data["verdict"]) == (pytest.approx(6.08, abs=0.005), "pass")
    assert data["tilt_ranges_deg"] == [[0, pytest.approx(46.7, abs=0.05)]]
    assert 0 < data["site_loss_pct"] < 10
    text = pvcem(*example).out
    assert "15° west of south" in text
    assert "0° to 46.7°" in text


def test_a_flat_array_fails_only_under_the_cte(pvcem):
    flat = ("orientation", "--lat", 36, "--tilt", 2)
    assert pvcem(*flat, "--json").json["verdict"] == "pass"
    assert "at least 5°. Raise the tilt by 3°" in pvcem(*flat, "--rules", "cte").out


def test_towards_north_the_loss_is_held_at_100(pvcem):
    data = pvcem("orientation", "--lat", 40, "--tilt", 30, "--azimuth", 180, "--json").json
    assert (data["loss_pct"], data["verdict"]) == (100, "fail")
    assert "formula_out_of_range" in codes(data)


def test_the_figure_decides_unless_the_formula_is_asked_for(pvcem):
    east = ("orientation", "--lat", 37.4, "--tilt", 17, "--mounting", "superposition", "--azimuth")
    data = pvcem(*east, "este", "--json").json
    assert (data["verdict"], data["decided_by"], data["marginal"]) == ("pass", "figure", False)
    assert (data["figure_loss_pct"], data["loss_pct"]) == pytest.approx((15.7, 29.65), abs=0.05)
    assert pvcem(*east, -90, "--criterion", "formula", "--json").json["verdict"] == "fail"
    text = pvcem(*east, -90).out
    assert "Figure 3 decides: 15.7 %. The formula gives 29.65 %." in text
    assert "only approximates the figure" in " ".join(text.split())
    assert "Rebuilt" in text


def test_a_north_roof_fails_and_180_is_answered_with_a_warning(pvcem):
    north = ("orientation", "--lat", 41, "--tilt", 15, "--json", "--azimuth")
    data = pvcem(*north, 180).json
    assert (data["verdict"], data["figure_loss_pct"]) == ("fail", 26.5)
    assert codes(data) == ["azimuth_from_south"]
    assert codes(pvcem(*north, "norte").json) == []
    data = pvcem(*north, "norte", "--criterion", "formula").json
    assert data["loss_pct"] < 10 < data["site_loss_pct"]
    assert (data["verdict"], codes(data)) == ("pass", ["opinions_disagree"])


def test_a_marginal_verdict_leads(pvcem):
    near = ("orientation", "--lat", 41, "--tilt", 30, "--azimuth", 60)
    assert "12.61 %  < 10 %  MARGINAL (fail)" in pvcem(*near).out


def test_a_longitude_without_its_sign(pvcem):
    assert "longitude -3.7" in pvcem("sun", "--lat", 40.4, "--lon", 3.7).error
    assert (
        codes(pvcem("sun", "--lat", 43.2, "--lon", 3, "--tz", "Europe/Paris", "--json").json) == []
    )
    compass = ("orientation", "--lat", 28.3, "--lon", 16.5, "--tilt", 20, "--compass", 180)
    assert "longitude -16.5" in pvcem(*compass).out


@pytest.mark.parametrize("latitude", [52, -34, 0, 90])
def test_outside_spain(pvcem, horizon, latitude):
    for command in (["orientation"], ["shading", "--horizon", horizon]):
        data = pvcem(*command, "--lat", latitude, "--tilt", 30, "--json").json
        assert (data["verdict"], data["loss_pct"]) == ("not_evaluated", None)
        assert "outside_spain" in codes(data)
        assert 0 <= data["site_loss_pct"] < 50


def test_a_compass_bearing(pvcem):
    flags = ("orientation", "--lat", 28.3, "--tilt", 20, "--compass", 180)
    data = pvcem(*flags, "--lon", -16.5, "--survey-date", "2026-07-16", "--json").json
    # In Tenerife a compass points about 4° west of north, so its south is east of the true one.
    assert -5 < data["azimuth_deg"] < -3
    assert "--lon" in pvcem(*flags).error


def test_shading_from_a_horizon(pvcem, horizon):
    data = pvcem("shading", *PLANE, "--horizon", horizon, "--date", "2026-06-21", "--json").json
    assert (data["loss_pct"], data["table"], data["verdict"]) == (6.62, "V-1", "pass")
    assert data["portions"] == MEASURED_FILLS
    assert 0 < data["site_beam_loss_pct"] < data["site_loss_pct"]
    assert data["site_monthly_loss_pct"][11] > data["site_monthly_loss_pct"][5]
    assert data["shade_hours"]["shaded_h"] == 0
    assert data["points"][0]["obstacles"][0]["bearings"] == "south"
    assert "azimuth from south" in pvcem("shading", *PLANE, "--horizon", horizon).out


def test_shading_from_fills(pvcem):
    fills = "B4=0.25,A5=0.5,A6=0.75,B6=1,C6=0.25,A8=1,B8=0.5,A10=0.25"
    data = pvcem("shading", *PLANE, "--portions", fills, "--json").json
    assert (data["loss_pct"], data["site_loss_pct"], data["warnings"]) == (6.16, None, [])


def test_the_v5_misprint_and_unlike_surfaces(pvcem):
    wall = ("shading", "--lat", 40, "--tilt", 90, "--json", "--azimuth")
    data = pvcem(*wall, 30, "--portions", "A5=1").json
    assert (data["loss_pct"], data["mended_loss_pct"]) == (3.06, 1.24)
    assert codes(data) == ["table_v5_misprint"]
    assert codes(pvcem(*wall, 30, "--portions", "B5=1").json) == []
    assert "no_similar_table" in codes(pvcem(*wall, 150, "--portions", "B5=1").json)


def test_typed_obstacles_combine_and_export(pvcem, horizon, tmp_path):
    typed = ("--obstacle", "Tree: -80 30; -60 30", "--wall", "Chimney: 0 3 2,5 1")
    out = tmp_path / "all.hor"
    data = pvcem("shading", *PLANE, "--horizon", horizon, *typed, "--export", out, "--json").json
    assert [each["name"] for each in data["points"][0]["obstacles"]][1:] == ["Tree", "Chimney"]
    again = pvcem("shading", *PLANE, "--horizon", out, "--json").json
    assert again["site_loss_pct"] == pytest.approx(data["site_loss_pct"], abs=0.2)
    assert "another name" in pvcem("shading", *PLANE, "--horizon", out, "--export", out).error


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("shading", *PLANE), "--horizon"),
        (("shading", *PLANE, "--horizon", "missing.csv"), "missing.csv: no such file"),
        (("shading", *PLANE, "--portions", "B4=0.3"), "--portions: B4"),
        (("shading", *PLANE, "--obstacle", "10 20; 30"), "--obstacle: Point 2"),
        (("shading", *PLANE, "--wall", "0 3 2"), "--wall"),
        (("orientation", "--lat", 40, "--tilt", 120), "--tilt"),
        (("orientation", *PLANE, "--weather", "missing.csv"), "missing.csv"),
        (("rows",), "--lat"),
        (("rows", "--lat", 41, "--length", 2), "--tilt"),
        ((*ROWS, "--pitch", 3, "--gap", 3), "pitch of 4.532 m"),
    ],
)
def test_refusals(pvcem, flags, words):
    assert words in pvcem(*flags).error


def test_the_worked_rows(pvcem):
    shadow = ("--pitch", 3, "--sun-elevation", 25, "--row-length", 10, "--offset", 2)
    data = pvcem(*ROWS, *shadow, "--json").json
    wanted = {"k": 2.747, "min_gap_m": 3.532, "shadow_m": 4.289, "shaded_length_m": 0.601}
    wanted |= {"shaded_fraction": 0.240, "rise_to_clear_m": 0.601, "four_hours_pitch_m": 4.652}
    assert {key: data[key] for key in wanted} == mm(wanted)
    assert (data["verdict"], data["advice"]) == ("fail", "Widen the gap by 2.07 m.")
    assert pvcem(*ROWS, "--gap", 3.532, "--json").json["verdict"] == "pass"
    assert pvcem("rows", "--lat", 29, "--json").json["k"] == mm(1.6)


def test_the_gap_to_an_obstacle(pvcem):
    wall = ("rows", "--lat", 41, "--obstacle-height", 2, "--json", "--obstacle-gap")
    assert [pvcem(*wall, gap).json["verdict"] for gap in (5.49, 5.5)] == ["fail", "pass"]


def test_turned_rows_can_meet_the_rule_and_miss_four_hours(pvcem):
    data = pvcem(*ROWS, "--gap", 3.54, "--azimuth", 30, "--json").json
    assert (data["verdict"], codes(data)) == ("pass", ["under_four_hours"])


def test_slopes(pvcem):
    rising = pvcem(*ROWS, "--slope", 10, "--pitch", 3.5, "--json").json
    assert rising["required_pitch_m"] == pytest.approx(5.064 / (1 + 0.17633 * 2.7475), abs=0.001)
    assert (rising["verdict"], codes(rising)) == ("pass", ["slope_credited"])
    falling = pvcem(*ROWS, "--slope", -25, "--pitch", 50, "--json").json
    assert (falling["verdict"], falling["min_gap_m"], falling["shadow_m"]) == ("fail", None, None)


def roof(pvcem, azimuth, slope, rotation, tilt, *more):
    angles = ("--roof-azimuth", azimuth, "--roof-slope", slope, "--rotation", rotation)
    flags = ("roof", "--lat", 41, "--length", 2, *angles, "--module-tilt", tilt)
    return pvcem(*flags, *more, "--json").json


def test_roofs(pvcem):
    data = roof(pvcem, 30, 10, -30, 20, "--pitch", 3.2)
    assert (data["tilt_deg"], data["azimuth_deg"]) == pytest.approx((29.08, 9.4), abs=0.005)
    assert (data["min_pitch_m"], data["rows"]["verdict"]) == (mm(3.133), "pass")
    assert data["orientation"]["loss_pct"] == pytest.approx(0.353, abs=0.001)
    behind = roof(pvcem, 180, 25, 180, 40)
    assert (behind["min_pitch_m"], codes(behind)) == (None, ["sun_behind_roof"])


def test_calling_level_ground_a_roof_does_not_ease_the_rule(pvcem):
    data = roof(pvcem, 0, 0, 0, 40, "--pitch", 4.7)
    assert (data["min_pitch_m"], data["rows"]["required_pitch_m"]) == (mm(4.652), mm(5.064))
    assert data["rows"]["verdict"] == "fail"


def test_modules_flat_on_a_roof_need_no_gap(pvcem):
    assert roof(pvcem, 150, 30, 0, 0, "--pitch", 2.02)["rows"]["verdict"] == "pass"
