"""Each form of a log gives the clean result, or a message with the option that settles it."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem.core.numbers import parse_number
from pvcem.formats.logs.blocks import TextLines
from pvcem.formats.logs.columns import Conventions
from pvcem.formats.logs.reader import Options, read_files
from tests.host.formats.logs.forms import CASES, HEADER, SITE, codes, day, save, text

MADRID = ZoneInfo("Europe/Madrid")
SPANISH = text(
    header="Planta: Nave 3;;;;\n\nFecha;Hora;Irradiancia;Tª ambiente;Potencia CC\n;;W/m²;ºC;W",
    line="{0:%d/%m/%Y;%H:%M};{1:,};{2};{3:,}",
    commas=True,
)
FORMS = {
    "semicolons, thousands and cp1252": (SPANISH.replace("\n", "\r\n"), "cp1252"),
    "UTF-16 with tabs": (SPANISH.replace(";", "\t"), "utf-16"),
    "a BOM, sep= and empty rows": ("sep=;\n" + SPANISH.replace("\n", "\n;;;;\n"), "utf-8-sig"),
    "quoted decimal commas": (
        '"' + SPANISH.replace(";", '","').replace("\n", '"\n"') + '"',
        "utf-8",
    ),
    "kW": text(header="Time,POA (W/m2),Tamb,Pdc (kW)", line="{0},{1},{2},{kw:.4f}"),
    "month first with AM": text(line="{0:%m/%d/%Y %I:%M %p},{1},{2},{3}"),
    "offsets": text(line="{0:%Y-%m-%dT%H:%M:%S}+02:00,{1},{2},{3}"),
    "Unix time": text(
        [(t.replace(tzinfo=MADRID).timestamp(), *v) for t, *v in day()], line="{0:.0f},{1},{2},{3}"
    ),
    "UTC in the header": text(
        [(t - timedelta(hours=2), *v) for t, *v in day()],
        header=HEADER.replace("time", "Time (UTC)"),
    ),
    "newest first": text(day()[::-1]),
    "a time column with no header": text(header=HEADER.removeprefix("time")),
    "the header again": text(day()[:30]) + text(day()[30:]),
    "old Mac line ends and a power cut": text().replace("\n", "\r") + "\0\0\0",
    "Fahrenheit": text(header=HEADER.replace("ambient", "ambient (°F)"), line="{0},{1},77.9,{3}"),
}


@pytest.fixture
def analyse(pvcem, tmp_path):
    def run(content, *flags, encoding="utf-8"):
        return pvcem("analyse", save(tmp_path, content, encoding=encoding), *SITE, *flags, "--json")

    return run


def is_clean(data):
    figures = data["p_stc_w"], data["accepted"], data["rejected"]
    return figures == (pytest.approx(5000, abs=0.1), 24, {"outside_window": 42})


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(analyse, form):
    content, encoding = FORMS[form] if isinstance(FORMS[form], tuple) else (FORMS[form], "utf-8")
    data = analyse(content, encoding=encoding).json
    assert is_clean(data), data
    assert not codes(data)


@pytest.mark.parametrize(
    ("content", "asked", "flags"),
    [
        (
            text(day(datetime(2026, 7, 6)), line="{0:%d/%m/%Y %H:%M},{1},{2},{3}"),
            "--date-order dmy or --date-order mdy",
            ("--date-order", "dmy"),
        ),
        (text(line="{0:%H:%M},{1},{2},{3}"), "--date", ("--date", "16/07/2026")),
        (
            text(
                [(*row, row[3] / 4, row[3] * 3 / 4) for row in day()],
                "time,irradiance,ambient,Pdc east,Pdc west",
                "{0},{1},{2},{4},{5}",
            ),
            '--column "power=Pdc east+Pdc west"',
            ("--column", "power=Pdc east+Pdc west"),
        ),
        (
            text(header="time,GHI,ambient,power"),
            '--column "irradiance=GHI"',
            ("--column", "irradiance=GHI"),
        ),
        (
            text(header="time,irradiance,ambient,power", line="{0},{1},298.65,{3}"),
            "--unit ambient=C|F|K",
            ("--unit", "ambient=K"),
        ),
    ],
    ids=["date order", "no date", "two inputs", "horizontal", "kelvin"],
)
def test_a_doubt_names_the_option_that_settles_it(analyse, content, asked, flags):
    assert asked in analyse(content).error
    assert is_clean(analyse(content, *flags).json)


def test_a_mark_that_can_be_decimal_or_thousands_is_never_guessed(analyse):
    rows = [(t, round(light), 25, power_w) for t, light, _air, power_w in day() if power_w > 1000]
    content = text(rows, HEADER.replace(",", ";"), "{0};{1};{2};{kw:.3f}")
    assert "--decimal point or --decimal comma" in analyse(content).error
    assert analyse(content, "--decimal", "comma").json["p_stc_w"] == pytest.approx(5000, rel=0.003)


def test_kilowatts_with_no_unit_are_not_passed_off_as_watts(analyse):
    content = text(line="{0},{1},{2},{kw:.4f}")
    data = analyse(content, "--declared", 5000).json
    assert (data["verdict"], codes(data)) == ("not_evaluated", {"implausible", "unit_assumed"})
    assert is_clean(analyse(content, "--unit", "power=kW").json)


@pytest.mark.parametrize("gap", ["", "NaN", "#N/A", "-9999"])
def test_a_gap_costs_one_reading(analyse, gap):
    rows = day()
    content = text(rows).replace(f",{rows[30][3]}\n", f",{gap}\n")
    data = analyse(content).json
    assert (data["accepted"], data["rejected"]["missing_value"]) == (23, 1)
    assert codes(data) == ({"cells_skipped"} if gap else set())


def test_a_workbook_with_a_cover_sheet(pvcem, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Informe de planta"])
    sheet = book.create_sheet("Datos")
    sheet.append(["Fecha", "Hora", "Irradiancia (W/m²)", "Temp. ambiente", "Potencia CC (kW)"])
    for moment, light, air_c, power_w in day():
        sheet.append([moment.date(), moment.time(), light, air_c, power_w / 1000])
    book.save(tmp_path / "log.xlsx")
    assert is_clean(pvcem("analyse", tmp_path / "log.xlsx", *SITE, "--json").json)


def test_files_are_joined_by_time_and_an_overlap_counts_once(pvcem, tmp_path):
    rows, line = day(), "{0},{3}"
    files = [
        save(tmp_path, text(rows, "time,irradiance,ambient", "{0},{1},{2}"), "weather.csv"),
        save(tmp_path, text(rows[:35], "time,Pdc", line), "morning.csv"),
        save(tmp_path, text(rows[25:], "time,Pdc", line), "evening.csv"),
    ]
    data = pvcem("analyse", *files, *SITE, "--json").json
    assert is_clean(data)
    assert codes(data) == {"rows_repeated"}
    rival = save(tmp_path, text(day(stc_w=4000), "time,Pdc", line), "other.csv")
    assert "different powers for the same times" in pvcem("analyse", *files, rival, *SITE).error


@pytest.mark.parametrize("step_min", [15, 60])
def test_the_repeated_hour_in_october(tmp_path, step_min):
    start = datetime(2026, 10, 24, 22, tzinfo=UTC)
    moments = [start + timedelta(minutes=minute) for minute in range(0, 360, step_min)]
    rows = [(moment.astimezone(MADRID), 0, 10, n) for n, moment in enumerate(moments)]
    (log,) = read_files([save(tmp_path, text(rows))], Options(Conventions(MADRID)))
    assert log.powers[0].time_s.tolist() == [moment.timestamp() for moment in moments]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows with a time"),
        (HEADER, "no rows with a time"),
        (text(line="{0},{1},{2},{3}", commas=True).replace(".", ","), "more cells than the header"),
        ("x" * 2_200_000, "not a text file"),
        ("PK\x03\x04 cut short", "damaged"),
    ],
    ids=["empty", "header only", "commas for both", "one long line", "broken workbook"],
)
def test_what_is_not_a_log_is_refused_in_one_line(analyse, content, cause):
    assert cause in analyse(content).error


def test_the_size_limits(analyse, monkeypatch):
    monkeypatch.setattr("pvcem.formats.logs.source.MAX_ROWS", 50)
    assert "Use fewer days" in analyse(text()).error
    monkeypatch.setattr("pvcem.formats.logs.source.MAX_BYTES", 1000)
    assert "is over" in analyse(text()).error


def test_a_log_of_many_blocks(analyse, monkeypatch):
    monkeypatch.setattr("pvcem.formats.logs.source.BLOCK_BYTES", 301)
    assert is_clean(analyse(SPANISH.replace("\n", "\r\n"), encoding="utf-16").json)


@given(st.lists(st.text("0123456789.,-+e", max_size=12), min_size=1), st.sampled_from(".,"))
def test_the_fast_reader_of_numbers_agrees_with_the_plain_one(cells, decimal):
    block = TextLines("".join(f"{cell};\n" for cell in cells).encode(), ";", 1)
    fast = [None if value != value else value for value in block.column(0).numbers(decimal)]
    assert fast == [pytest.approx(parse_number(cell, decimal)) for cell in cells]


def test_two_inputs_each_keep_their_own_voltage(analyse):
    rows = [(t, light, air, power_w / 2) for t, light, air, power_w in day()]
    lines = [f"{t},{light},{air},400,{p / 400:.6f},250,{p / 250:.6f}" for t, light, air, p in rows]
    content = "\n".join(["time,irradiance,ambient,Vpv1,Ipv1,Vpv2,Ipv2", *lines])
    currents = "--column", "current=Ipv1+Ipv2"
    assert is_clean(analyse(content, *currents, "--column", "voltage=Vpv1+Vpv2").json)
    assert codes(analyse(content, *currents, "--column", "voltage=Vpv1").json) == {
        "column_doubtful"
    }
    unpaired = "--column", "current=Ipv1", "--column", "voltage=Vpv1+Vpv2"
    assert "one for each current" in analyse(content, *unpaired).error


def test_a_global_irradiance_may_be_horizontal(analyse):
    content = text(header=HEADER.replace("irradiance", "Radiación global"))
    assert codes(analyse(content).json) == {"column_doubtful"}
    assert not codes(analyse(content.replace("global", "global inclinada")).json)


def test_several_inverters_in_turn_are_not_pooled(analyse):
    rows = [(*row, f"INV{n % 3}") for n, row in enumerate(day())]
    content = text(rows, HEADER + ",Inversor", "{0},{1},{2},{3},{4}")
    devices = analyse(content).json["devices"]
    assert [(each["name"], each["accepted"]) for each in devices] == [
        (f"INV{n}", 8) for n in range(3)
    ]


def test_whole_numbers_show_that_a_point_marks_thousands(analyse):
    rows = [(t, round(light), 25, round(power_w)) for t, light, _air, power_w in day()]
    content = text(rows, HEADER.replace(",", ";"), "{0} DST;{1:,};{2};{3}", commas=True)
    assert analyse(content).json["p_stc_w"] == pytest.approx(5000, rel=0.003)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("cell", ["1e308", "9" * 100_000 + "x"], ids=["huge", "endless"])
def test_a_monstrous_number_costs_one_reading(analyse, cell):
    rows = day()
    content = text(rows, "time,irradiance,ambient,power (kW)", "{0},{1},{2},{kw}")
    data = analyse(content.replace(f",{rows[30][3] / 1000}\n", f",{cell}\n")).json
    assert (data["accepted"], data["rejected"]["missing_value"]) == (23, 1)
    assert "cells_skipped" in codes(data)


def test_rows_that_share_a_time_are_refused_when_a_power_column_holds_only_text(analyse):
    rows = [(*row[:3], row[3] * share) for row in day() for share in (1, 0.6)]
    content = text(rows, HEADER + ",AC power (W)", "{0},{1},{2},{3},off")
    assert "several different rows for each time" in analyse(content).error


@pytest.mark.parametrize("flags", [(), ("--column", "power=DC power\uff08kW\uff09")])
def test_a_unit_in_full_width_brackets_is_read(analyse, flags):
    header = "time,irradiance,ambient,DC power\uff08kW\uff09"
    assert is_clean(analyse(text(day(), header, "{0},{1},{2},{kw}"), *flags).json)


def test_an_impossible_offset_in_an_export_costs_one_reading(analyse):
    export = (CASES.parent / "v2/export/readings.csv").read_text("utf-8")
    data = analyse(export.replace("14:00:00;2;", "14:00:00;1e20;")).json
    assert data["rejected"]["no_time"] == 1
    assert data["accepted"] == analyse(export).json["accepted"] - 1
