import json

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvcem.core.errors import InputError
from pvcem.formats.horizon import UnknownBearingsError, read_horizon
from pvcem.formats.horizon_export import export_skyline, unused_path, write_profile
from pvcem_shared import shading, skyline
from tests.shared.madrid import MADRID


def forms(elevations):
    """One horizon, equally spaced from north, as each program writes it."""
    ring = [(-180 + 360 * n / len(elevations), e) for n, e in enumerate(elevations)]
    closed = [*ring, (180.0, elevations[0])]
    six = "".join(f"{a}\t\t{e}\t\t{a}\t\t0.0\t\t{a}\t\t0.0\r\n" for a, e in closed)
    profile = [{"A": a, "H_hor": e} for a, e in closed]
    return {
        ("columns", "south"): "azimuth,elevation\n" + "".join(f"{a},{e}\n" for a, e in closed),
        ("columns", "bare"): "".join(f"{a},{e}\n" for a, e in ring),
        ("columns", "north"): "Rumbo,Altura\n" + "".join(f"{a + 180},{e}\n" for a, e in ring),
        ("pvgis_json", "south"): json.dumps({"outputs": {"horizon_profile": profile}}),
        ("pvgis_csv", "south"): "Latitude (deg.): 45.000\r\nLongitude (deg.): 8.000\r\n\r\n"
        "A\t\tH_hor\t\tA_sun(w)\t\tH_sun(w)\t\tA_sun(s)\t\tH_sun(s)\r\n" + six + "\r\n"
        "A: Azimuth (0 = S, 90 = W, -90 = E) (degree)\r\nH_hor: Horizon height (degree)\r\n"
        "\r\nPVGIS (c) European Union, 2001-2025",
        ("pvgis_csv", "bare"): six,
        ("pvgis_user", "north"): "".join(f"{e}\n" for e in elevations),
        ("hor", "south"): "# Horizon 40.4, -3.7\n" + "".join(f"{a:7} {e:5}\n" for a, e in ring),
        ("pvlib", "north"): "horizon_azimuth,horizon_elevation\n"
        + "".join(f"{a + 180},{e}\n" for a, e in ring),
        ("suneye", "north"): "Session Name:,Roof\nLatitude:,40.4\nMag Dec:,-0.5\nbegin data\n"
        '"Compass Heading (0-360; North=0; East=90)","Southerly Oriented Azimuth (-180 to +180; '
        'south=0; East=-90)","Average Elevation (0-90)","Maximum Elevation (0-90)","Sky1","Sky2"\n'
        + "".join(f"{a + 180},{a},{e / 2},{e},{e},0\n" for a, e in closed),
    }


def read(folder, text, bearings=None, encoding="utf-8"):
    path = folder / "horizon.dat"
    path.write_bytes(text.encode(encoding))
    return read_horizon(path, bearings)


def expected(elevations):
    middles = [skyline.strip_azimuth_deg(strip) for strip in range(skyline.STRIPS)]
    return np.interp(
        middles, np.linspace(-180, 180, len(elevations) + 1), [*elevations, elevations[0]]
    )


LOPSIDED = [round(n * 0.7 + 9.5 * (n % 3), 1) for n in range(48)]


@settings(max_examples=8)
@given(st.lists(st.integers(0, 600).map(lambda n: n / 10), min_size=48, max_size=48))
def test_one_skyline_gives_the_same_result_in_every_format(tmp_path_factory, elevations):
    folder, wanted = tmp_path_factory.mktemp("forms"), expected(elevations)
    for (name, bearings), text in forms(elevations).items():
        horizon = read(folder, text)
        line = skyline.trace(horizon.profile())
        assert (horizon.format, horizon.bearings) == (name, bearings.replace("bare", "south"))
        assert horizon.warnings == []
        assert np.allclose(line, wanted), name
        assert shading.fills(line, 40) == shading.fills(wanted.tolist(), 40)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_format_with_decimal_commas(tmp_path, encoding):
    for (name, _bearings), text in forms(LOPSIDED).items():
        spanish = text if name == "pvgis_json" else text.replace(",", ";").replace(".", ",")
        horizon = read(tmp_path, spanish, encoding=encoding)
        assert np.allclose(skyline.trace(horizon.profile()), expected(LOPSIDED)), name


@pytest.mark.parametrize(
    "text",
    [
        "Tejado norte, 16/07/2026\n\nAcimut (°);Elevación (°)\n-30;20,5\n;\n10;25\n",
        "elevation,azimuth\n20.5,-30\n25,10\n",
        "name,azimuth,elevation\nroof,-30,20.5\ntree,10,25\n",
        ",azimuth,elevation\n0,-30,20.5\n1,10,25\n",
        "-30° 20.5°\n10° 25°\n",
        "Azimuth (deg) Elevation (deg)\n-30 20.5\n10 25\n",
        "10,25\n-30,20.5\n",
        "Compass,Elevation\n150,20.5\n190,25\n",
    ],
)
def test_typed_files(tmp_path, text):
    assert read(tmp_path, text).profile() == [(-30, 20.5), (10, 25)]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Azimut", "Elevación"), *MADRID]:
        book.active.append(row)
    book.save(tmp_path / "horizon.xlsx")
    assert read_horizon(tmp_path / "horizon.xlsx").profile() == MADRID


def test_a_bare_file_that_could_be_either_names_the_flag(tmp_path):
    text = "100,0\n100,30\n160,30\n160,0\n"
    with pytest.raises(UnknownBearingsError, match="--bearings"):
        read(tmp_path, text)
    assert read(tmp_path, text, "south").profile()[0] == (100, 0)
    assert read(tmp_path, text, "north").profile()[0] == (-80, 0)
    assert read(tmp_path, text, "magnetic").profile(-4)[0] == (-84, 0)


def test_whole_numbers_in_two_columns_are_not_decimal_commas(tmp_path):
    with pytest.raises(UnknownBearingsError):
        read(tmp_path, "20,0\n20,30\n60,30\n60,0\n")


def test_azimuths_over_180_are_compass_bearings_and_say_so(tmp_path):
    horizon = read(tmp_path, "150,20\n210,20\n")
    assert horizon.profile() == [(-30, 20), (30, 20)]
    assert [notice.code for notice in horizon.warnings] == ["bearings_assumed"]


def test_a_file_that_states_its_bearings_keeps_them(tmp_path):
    assert read(tmp_path, forms(LOPSIDED)["pvlib", "north"], "south").bearings == "north"


def test_shuffled_points_are_sorted_but_outlines_are_kept(tmp_path):
    shuffled = read(tmp_path, "-30,10\n40,15\n0,30\n60,5\n")
    assert shuffled.profile() == [(-30, 10), (0, 30), (40, 15), (60, 5)]
    assert [notice.code for notice in shuffled.warnings] == ["horizon_sorted"]
    two = [(-30, 0), (-30, 20), (10, 20), (10, 0), (0, 0), (0, 30), (40, 30), (40, 0)]
    assert read(tmp_path, "".join(f"{a},{e}\n" for a, e in two)).profile() == two


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no horizon"),
        ("azimuth,elevation\n", "has no horizon"),
        ("azimuth,elevation\n-30,20\n", "at least two points"),
        ("azimuth,elevation\n-30,20\n0,2O\n30,20\n", "line 3, column 2"),
        ("azimuth,elevation\n-3O,20\n0,20\n30,20\n", "line 2, column 1"),
        ("azimuth,elevation\nabc,20\n0,20\n30,20\n", "line 2, column 1"),
        ("azimuth,elevation\n-30\n0,20\n30,20\n", "line 2, column 2: the value is missing"),
        ("-30,20\n0,20\n30,\n", "line 3, column 2: the value is missing"),
        ("-30,20\n0,20\nx,20\n", "line 3, column 1"),
        ("-30,20\n0,nan\n30,20\n", "line 2"),
        ("-30,20\n0,120\n", "line 2, column 2: 120 is out of range"),
        ("-30,5,20,5\n10,5,20,5\n", "too many columns"),
        ("-30,20\n270,20\n", "negative azimuths"),
        ('{"outputs": {"monthly": []}}', "no PVGIS horizon"),
        ('{"outputs": \n{', "line 2"),
        ('{"outputs": {"horizon_profile": [{"A": 0, "H_hor": null}]}}', "point 1"),
        ("# pvcem horizon, format 2\nazimuth,elevation\n-30,20\n30,20\n", "newer pvcem"),
    ],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


@pytest.mark.parametrize("suffix", [".txt", ".hor", ".csv"])
def test_an_export_reads_back(tmp_path, suffix):
    line = expected(LOPSIDED[:36]).tolist()
    export_skyline(tmp_path / f"out{suffix}", line)
    back = skyline.trace(read_horizon(tmp_path / f"out{suffix}").profile())
    assert np.allclose(back, line, atol=0.2)


def test_exports_start_at_north_and_run_through_east(tmp_path):
    east = skyline.trace([(-95, 20), (-85, 20)])
    for name in ("out.txt", "out.hor"):
        export_skyline(tmp_path / name, east)
    for_pvgis = (tmp_path / "out.txt").read_text(encoding="ascii").splitlines()
    assert (len(for_pvgis), for_pvgis[90], for_pvgis[270]) == (360, "20", "0")
    hor = (tmp_path / "out.hor").read_text(encoding="ascii").splitlines()
    assert (hor[0], hor[90], hor[-1]) == ("-180 0", "-90 20", "179 0")


@pytest.mark.parametrize("turn", [0, 100, 170, -200, -136])
def test_our_own_format_keeps_a_profile_exactly(tmp_path, turn):
    ring = [(-180 + 7.5 * n, e) for n, e in enumerate([*LOPSIDED, LOPSIDED[0]])]
    for points in (MADRID, ring):
        profile = [(azimuth + turn, elevation) for azimuth, elevation in points]
        write_profile(tmp_path / "own.csv", profile)
        horizon = read_horizon(tmp_path / "own.csv")
        assert (horizon.format, horizon.warnings) == ("pvcem", [])
        assert np.allclose(skyline.trace(horizon.profile()), skyline.trace(profile))


def test_a_new_file_never_takes_an_old_name(tmp_path):
    first = unused_path(tmp_path, "Montaña: ../sur", ".csv")
    first.touch()
    assert first == tmp_path / "horizon-montana-sur.csv"
    assert unused_path(tmp_path, "Montaña: ../sur", ".csv").name == "horizon-montana-sur-2.csv"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Acimut;Altura (m)\n-30;5\n10;5\n", "not an angle in degrees"),
        ("azimuth (rad),elevation (rad)\n-0.5,0.4\n0.2,0.4\n", "not an angle in degrees"),
        ("azimuth,zenith\n-30,60\n10,60\n", "zenith angles"),
        ("Acimut;Elevación\n120;30\n180;30\n", "from south or from north"),
    ],
)
def test_what_may_not_be_degrees_from_south_is_not_guessed(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_named_obstacles_are_not_joined_into_one_wall(tmp_path):
    text = "Nombre;Acimut;Elevación\nChimenea;40;30\n;50;30\nPino;-60;35\nPino;-45;35\n"
    line = skyline.trace(read(tmp_path, text).profile())
    at = {azimuth: line[(azimuth + 180) * skyline.STRIPS_PER_DEG] for azimuth in (-50, 0, 45)}
    assert at == {-50: 35, 0: 0, 45: 30}


def test_a_spreadsheets_error_is_not_taken_for_a_comment(tmp_path):
    (path := tmp_path / "horizon.csv").write_text("azimuth,elevation\n#N/A,24\n-60,30\n60,5\n")
    with pytest.raises(InputError, match="line 2"):
        read_horizon(path)
