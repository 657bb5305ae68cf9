"""A column must behave like its role, and a doubt is a question whose advice works."""

import random
import re
from datetime import datetime, timedelta, timezone

import openpyxl
import pytest

from tests.host.formats.logs.forms import (
    SITE,
    WEATHER,
    codes,
    counter,
    day,
    module_c,
    save,
    sun,
    table,
    watts,
)

DC = {"DC power (W)": watts()}
POA = {"POA irradiance (W/m2)": sun()}
MORNING = [row for row in day() if row[0].hour < 14]
NIGHT = [(datetime(2026, 7, 16) + timedelta(minutes=n), 0, 0, 0) for n in range(400)]
CEST = timezone(timedelta(hours=2))


@pytest.fixture
def analyse(pvcem, tmp_path):
    def run(contents, *flags):
        texts = [table(each) if isinstance(each, dict) else each for each in contents]
        files = [save(tmp_path, text, f"log {n}.csv") for n, text in enumerate(texts)]
        return pvcem("analyse", *files, *SITE, "--inverter-efficiency", 0.96, *flags, "--json")

    return run


def rows_of(*contents):
    return contents[0] + "".join(content.partition("\n")[2] for content in contents[1:])


def long(units):
    lines = [
        f"{moment};{name};{value(*reading) if callable(value) else value};{unit}\n"
        for moment, *reading in day()
        for (name, unit), value in units.items()
    ]
    return "Fecha;Variable;Valor;Unidad\n" + "".join(lines)


def in_cells(light, _air, power_w):
    return f"{power_w / 1000:.4f} kW" if light > 1000 else f"{power_w} W"


RIGHT = {
    "a counter headed as irradiance": ([DC | {"Irradiance (W/m2)": counter()}, WEATHER], "counter"),
    "a counter as the only other light": (
        [DC | {"G": counter(1000.0), "Irradiance": sun(), "Tamb": 25.5}],
        "counter",
    ),
    "a stuck cell": ([DC | {"POA 1": 0, "POA 2": sun(), "Tamb": 25.5}], "other"),
    "in plane beats global": ([DC | {"Solar radiation (W/m2)": sun(0.9)}, WEATHER], "other"),
    "an inverter's air": ([DC | {"Ambient temperature": 39}, WEATHER], "other"),
    "a thermometer that fell off": ([DC | WEATHER | {"Module temperature": 26}], "cool"),
    "one thermometer of three is dead": (
        [DC | POA | {"Tmod 1": module_c(-1), "Tmod 2": 85, "Tmod 3": module_c(1)}],
        "apart",
    ),
    "a plain power is AC": (
        [WEATHER | {"Power (W)": watts(0.985), "Vpv": 400, "Ipv": watts(1 / 400)}],
        None,
    ),
    "a plain power beside the mains": ([WEATHER | {"Power (W)": watts(0.96), "Vac": 231}], None),
    "a plain power above the AC": ([WEATHER | {"Power": watts(), "Pac": watts(0.96)}], "other"),
    "a plain power in another file": ([DC, WEATHER | {"Power (W)": watts(0.01)}], "other"),
    "the logger's own voltage": (
        [{"Vdc": 400, "Idc": watts(1 / 400)}, WEATHER | {"Voltage (V)": 12.6}],
        "other",
    ),
    "a battery's current": (
        [WEATHER | {"PV voltage": 190, "Current": 55, "Battery voltage": 54, "PV power": watts()}],
        "battery",
    ),
    "three phases": ([WEATHER | {f"Power L{n} (W)": watts(0.32) for n in (1, 2, 3)}], None),
    "inputs that were not all exported": (
        [WEATHER | {"Vpv1": 400, "Ipv1": watts(0.5 / 400), "Pac (W)": watts(0.96)}],
        None,
    ),
    "strings on one voltage": (
        [WEATHER | {"Vdc": 400, "String 1 (A)": watts(1 / 800), "String 2 (A)": watts(1 / 800)}],
        None,
    ),
    "voltage and current in two files": ([WEATHER | {"Vdc": 400}, {"Idc": watts(1 / 400)}], None),
    "a long file with units": (
        [long({("Pdc", "kW"): watts(0.001), ("POA", "W/m2"): sun(), ("Tamb", "°F"): 77.9})],
        None,
    ),
    "cells in W and in kW": ([WEATHER | {"DC power": in_cells}], None),
    "a counter alone": ([WEATHER, {"Total yield (kWh)": counter()}], None),
    "intervals with a gap": (
        [WEATHER, table({"Producción (Wh)": watts(0.16)}, day()[:28] + day()[33:])],
        None,
    ),
    "zeros for the inputs": ([WEATHER | {"Ppv1": 0, "Ppv2": 0, "Pac": watts(0.96)}], "zero"),
    "zeros for the total": ([WEATHER | {"Pdc": 0, "Ppv1": watts()}], "zero"),
    "phases by their letters": (
        [WEATHER | {"Pac": watts(0.96)} | {f"Pac{n}": watts(0.32) for n in "RST"}],
        None,
    ),
    "a grid meter by another name": (
        [WEATHER | {"Pac": watts(0.96), "Pac CT": lambda _g, _air, w: w - 3000}],
        "both_ways",
    ),
    "what is sold and bought": (
        [WEATHER | {"Producción (W)": watts(0.96), "Excedentes (W)": watts(0.7), "Demanda (W)": 9}],
        None,
    ),
    "only some strings": (
        [WEATHER | {"Vdc": 400, "String 1 (A)": watts(1 / 900), "Idc": watts(1 / 400)}],
        None,
    ),
    "numbered symbols": (
        [WEATHER | {"V1": 400, "I1": watts(0.6 / 400), "V2": 300, "I2": watts(0.4 / 300)}],
        None,
    ),
    "symbols after their side, in mA": (
        [WEATHER | {"DC1 U": 400, "DC1 I": watts(2.5), "DC1 P": watts()}],
        "impossible",
    ),
    "an inverter's transistors": (
        [DC | {"Vac": 231, "Module temperature": module_c(15)}, WEATHER],
        "inside",
    ),
    "an inverter with no sensor plugged in": (
        [DC | {"Tamb": 35, "Irradiance": 0}, WEATHER],
        "other",
    ),
    "the cell's own thermometer": (
        [DC | POA | {"Tcell": module_c(-5), "Tmod": module_c()}],
        "cell",
    ),
    "a row of units over the header": (
        [",kW,W/m2,°F\n" + table({"Pdc": watts(0.001), "POA": sun(), "Tamb": 77.9})],
        None,
    ),
    "cells guarded for Excel": ([table(DC | WEATHER, time='"=""{:%Y-%m-%d %H:%M}"""')], None),
    "a zone in the title": (
        ["Timezone: UTC\n" + table(DC, [(t - timedelta(hours=2), *r) for t, *r in day()]), WEATHER],
        None,
    ),
    "a night with no numbers": (
        [rows_of(table({"DC power (W)": "--"}, NIGHT), table(DC)), WEATHER],
        None,
    ),
    "Unix times and units in the cells": (
        [
            table(
                {"Pdc": in_cells},
                [(int(t.replace(tzinfo=CEST).timestamp()), *r) for t, *r in day()],
                "{}",
            ),
            WEATHER,
        ],
        None,
    ),
    "InfluxDB's notes": (["#datatype,dateTime:RFC3339,double\n" + table(DC), WEATHER], None),
    "a morning's sun only rises too": ([table(DC | WEATHER, MORNING)], None),
}


@pytest.mark.parametrize("name", RIGHT)
def test_the_right_column_serves_and_the_others_are_told(analyse, name):
    contents, reason = RIGHT[name]
    data = analyse(contents).json
    assert data["p_stc_w"] == pytest.approx(5000, rel=0.004)
    left = {each["reason"] for file in data["files"] for each in file["left"]}
    assert reason in left if reason else left <= {"other"}


def device(name, share, header="Tipo"):
    return table({header: name, "DC power (W)": watts(share)})


@pytest.mark.parametrize(
    "content",
    [
        rows_of(device("A", 1, "Inversor"), device("B", 0.6, "Inversor")),
        rows_of(device("x1", 1, "SOURCE_KEY"), device("x2", 0.6, "SOURCE_KEY")),
        rows_of(device(9, 1, "ID"), device(10, 0.6, "ID")),
        f"Inversor 1\n{table(DC)}\nInversor 2\n{table({'DC power (W)': watts(0.6)})}",
        table({"INV1 Pdc": watts(), "Inverter 1 Pac": watts(0.96), "INV2 Pdc": watts(0.6)}),
        rows_of(*(device(*each, "Inversor") for each in (("A", 1), ("B", 0.6), ("Total", 1.6)))),
        table({"INV1 Pac": watts(1.5), "INV1.1 Pdc": watts(), "INV1.2 Pdc": watts(0.6)}),
        table({"CT1 INV1 Pdc": watts(), "CT2 INV1 Pdc": watts(0.6)}),
    ],
    ids=["a column", "a key", "a number", "blocks", "headers", "a total", "parts", "stations"],
)
def test_devices_are_never_pooled(analyse, content):
    data = analyse([content, WEATHER]).json
    assert [round(each["p_stc_w"]) for each in data["devices"]] == [5000, 3000]
    assert round(data["p_stc_w"]) == 8000


def test_rows_that_nothing_tells_apart_are_refused(analyse):
    content = rows_of(table(DC), table({"DC power (W)": watts(0.6)}))
    assert "several devices" in analyse([content, WEATHER]).error


def test_a_plants_meter_is_not_one_more_device(analyse):
    inverters = {"Inv1 Pdc": watts(0.7), "Inv2 Pdc": watts(0.3)}
    contents = [inverters, WEATHER | {"Serial": "AB12", "E-Total": counter()}]
    option = re.search('--column "(.*)"', analyse(contents).error)[1]
    assert len(analyse(contents, "--column", option).json["devices"]) == 3


def test_a_device_with_no_result_leaves_the_sum_without_a_verdict(analyse):
    content = rows_of(device("A", 1, "Inversor"), device("B", 0, "Inversor"))
    data = analyse([content, WEATHER], "--declared", 4900).json
    assert (data["verdict"], data["devices"][1]["p_stc_w"]) == ("not_evaluated", None)
    assert "devices_missing" in codes(data)


def test_inputs_on_two_planes_are_doubted(analyse):
    rows = [(*row[:2], 0.3 + 0.4 * n / 66, row[3]) for n, row in enumerate(day())]
    inputs = {"Pdc1": lambda _g, east, w: east * w, "Pdc2": lambda _g, east, w: (1 - east) * w}
    assert "inputs_differ" in codes(analyse([table(inputs, rows), WEATHER]).json)


def test_a_rear_irradiance_is_logged_or_typed(analyse):
    flags = "--bifaciality", "80 %"
    gain = {"DC power (W)": watts(1.08)}
    logged = analyse([gain | WEATHER | {"Rear irradiance (W/m2)": sun(0.1)}], *flags).json
    assert logged["p_stc_w"] == pytest.approx(5000, rel=0.015)
    typed = analyse([gain | WEATHER], *flags, "--rear-irradiance", 100).json
    assert typed["p_stc_w"] == pytest.approx(5000, rel=0.015)


def test_a_spare_module_serves_as_the_sensor(analyse):
    content = DC | {"Isc": sun(0.014), "Tamb": 25.5}
    data = analyse([content], "--column", "sensor=Isc", "--sensor-isc", 14).json
    assert data["p_stc_w"] == pytest.approx(5000, rel=0.02)


LONG = "Temperatura del módulo, °C (registrador 10000001, sonda 1000000{}, fila 3 de la cubierta)"
AMBIGUOUS = day(datetime(2026, 7, 6))
DOUBTS = {
    "two cells": [DC | {"POA 1": sun(), "POA 2": sun(0.9), "Tamb": 25.5}],
    "two weather files": [DC, WEATHER, WEATHER | {"POA irradiance (W/m2)": sun(0.9)}],
    "twin headers": [table(DC | WEATHER | {"X": sun(0.9)}).replace("X", "POA irradiance (W/m2)")],
    "long headers": [table(DC | POA | {LONG.format(1): module_c(), LONG.format(2): 90}, mark=";")],
    "a horizontal sensor": [DC | {"GHI": sun(), "Tamb": 25.5}],
    "an inverter's inside": [DC | POA | {"Inverter ambient temperature": 25.5}],
    "two powers": [WEATHER | {"Pdc $roof": watts(), "Pdc shed": watts(0.1)}],
    "two AC powers": [WEATHER | {"Pac roof": watts(0.96), "Pac shed": watts(0.1)}],
    "two currents": [WEATHER | {"Voltage": 400, "Current roof": watts(1 / 400), "Current fan": 2}],
    "two energies": [WEATHER, {"Yield roof (Wh)": watts(0.16), "Yield shed (Wh)": watts(0.01)}],
    "energy with no unit": [WEATHER, {"Production": watts(0.00016)}],
    "an unknown kind of row": [WEATHER, rows_of(device("A", 0.6), device("B", 0.4))],
    "a power that is not the energy's": [WEATHER, {"Power": watts(), "Yield (Wh)": watts(0.01)}],
    "two alike roofs": [WEATHER | {"Pdc east": watts(0.5), "Pdc west": watts(0.5)}],
    "a power in tenths": [WEATHER | {"DC_POWER": watts(10), "AC_POWER": watts(0.96)}],
    "a current that may be AC": [WEATHER | {"Vpv": 400, "Current": watts(1 / 400), "Vac": 231}],
    "two sensors' rows": [
        DC | {"Tamb": 25.5},
        rows_of(*(table({"Device": f"EMI {n}", "G (W/㎡)": sun(1 / n)}) for n in (1, 2))),
    ],
    "kelvin": [DC | POA | {"Tamb": 298.65}],
    "the date's order": [table(DC | WEATHER, AMBIGUOUS, "{:%d/%m/%Y %H:%M}")],
}


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("name", DOUBTS)
def test_following_the_advice_gives_the_result(analyse, name, language):
    message = analyse(DOUBTS[name], "--lang", language).error
    found = re.findall(
        r'(--column) "([^"]+)"|(--date-order) (\w+)|(--unit) (\w+=)([\w|/]+)', message
    )
    flag, value, *units = filter(None, found[name == "two alike roofs"])
    # Only the user knows the unit.
    value += next((unit for unit in ("K", "kWh") if unit in "".join(units).split("|")), "")
    assert analyse(DOUBTS[name], flag, value).json["p_stc_w"] == pytest.approx(5000, rel=0.004)


def test_a_module_too_hot_for_celsius_is_a_question(analyse):
    content = DC | POA | {"Tmod": lambda *row: module_c(-15)(*row) * 1.8 + 32}
    assert "--unit module=" in analyse([content]).error


def test_an_inverters_thermometer_serves_only_with_a_warning(analyse):
    data = analyse([DC | {"Vac": 231, "Tamb": 25.5}, POA]).json
    assert any("inside it" in warning["message"] for warning in data["warnings"])


@pytest.mark.parametrize(("head", "late_s"), [("Desde", 300), ("Hasta", -300)])
def test_an_intervals_header_says_which_end_it_bears(analyse, head, late_s):
    rows = [(moment - timedelta(seconds=late_s), *rest) for moment, *rest in day()]
    data = analyse([table({"Producción (Wh)": watts(0.16)}, rows, head=head), WEATHER]).json
    assert data["p_stc_w"] == pytest.approx(5000, rel=1e-4)


def test_several_sheets_are_read_together(pvcem, tmp_path):
    book = openpyxl.Workbook()
    for name, columns in {"Inverter": DC, "Meteo": WEATHER}.items():
        sheet = book.create_sheet(name)
        for line in table(columns).splitlines():
            sheet.append(line.split(","))
    book.save(path := tmp_path / "plant.xlsx")
    assert "“Inverter”, “Meteo”" in pvcem("analyse", path, *SITE).error
    sheets = "--sheet", "inverter", "--sheet", "Meteo", "--json"
    assert pvcem("analyse", path, *SITE, *sheets).json["p_stc_w"] == pytest.approx(5000, rel=1e-4)
    pvcem("new", job := tmp_path / "job", *SITE[:4])
    assert [pvcem("import", job, path, *sheets).json["imported"] for _ in "12"] == [132, 0]


def test_each_header_in_a_message_can_be_typed_back(analyse):
    names = re.findall("“(Temperatura.*?)”", analyse(DOUBTS["long headers"]).error)
    assert len(set(names)) == 2
    used = [analyse(DOUBTS["long headers"], "--column", f"module={name}").json for name in names]
    assert [data["files"][0]["columns"]["module"] for data in used] == [
        LONG.format(n) for n in (1, 2)
    ]


@pytest.mark.parametrize(
    "time", ["{:%Y-%m-%d}", "{:%Y-%m-%d} 00:00", "{:%d/%m/%Y} 23:55", "{:%Y-%m}"]
)
def test_totals_are_refused_with_what_to_download(analyse, time):
    rows = [(datetime(2025, 1, 13) + timedelta(31 * n), 0, 0, 30.0 + n % 3) for n in range(9)]
    assert (
        "daily or monthly" in analyse([table({"Yield (kWh)": watts()}, rows, time), WEATHER]).error
    )


UNRELATED = {
    "Wind speed (m/s)": 3.2, "Humedad (%)": 40, "Status": "OK", "Record": counter(0.0),
    "E-Total": counter(), "E": counter(900.0), "Energía diaria (kWh)": counter(0.0),
    "Battery current (A)": 31, "Battery voltage (V)": 52, "Voltage (V)": 12.6, "Current (A)": 0.4,
    "Grid power (W)": watts(0.6), "Consumo (kW)": 0.7, "Heat pump (kW)": 1.2, "Power (W)": 35,
    "Vac (V)": 231, "Frequency (Hz)": 50, "Inverter temperature (°C)": 48, "Temp": 33,
    "Control panel temperature (°C)": 41, "Room air temperature (°C)": 21, "GHI (W/m2)": sun(0.9),
    "Solar radiation (W/m2)": sun(0.85), "DNI (W/m2)": sun(0.8), "Irradiation (Wh/m2)": sun(1 / 6),
    "Meter power (W)": watts(0.5), "Last service": "2025-03-01 09:00:00", "Pdc max (W)": watts(1.1),
    "Fan 2 current (A)": 0.3, "Serial": "AB1234", "Power factor": 0.99,
}  # fmt: skip
SETS = [
    [DC | WEATHER],
    [{"Vpv1": 400, "Ipv1": watts(0.6 / 400), "Vpv2": 300, "Ipv2": watts(0.4 / 300)}, WEATHER],
    [{"AC power (kW)": watts(0.00096)}, POA | {"Tmod 1": module_c(-1), "Tmod 2": module_c(1)}],
    [{"Inv1 Pdc": watts(0.7), "Inv2 Pdc": watts(0.3)}, {"Irradiance": sun()}, {"Tamb": 25.5}],
    [{"Voltage": 400, "Current": watts(1 / 400)}, WEATHER],
    [{"Energy produced (Wh)": watts(0.16)}, WEATHER],
]


def shuffled(content, chance):
    rows = [line.split(",") for line in content.splitlines()]
    order = chance.sample(range(len(rows[0])), len(rows[0]))
    return "".join(",".join(row[place] for place in order) + "\n" for row in rows)


@pytest.mark.parametrize("number", range(len(SETS)))
def test_unrelated_columns_and_any_order_never_give_another_number(analyse, number, seeds=range(8)):
    plain_w, answered = analyse(SETS[number]).json["p_stc_w"], 0
    assert plain_w == pytest.approx(5000, rel=0.004)
    for seed in seeds:
        chance = random.Random(100 * seed + number)
        extras = [dict(chance.sample(sorted(UNRELATED.items()), seed % 5)) for _ in SETS[number]]
        contents = [
            shuffled(table(a | b), chance) for a, b in zip(SETS[number], extras, strict=True)
        ]
        outcome = analyse(chance.sample(contents, len(contents)))
        if outcome.status == 2:
            assert "--column" in outcome.error, (extras, outcome.err)
        else:
            answered += 1
            assert outcome.json["p_stc_w"] == pytest.approx(plain_w, rel=1e-9), extras
    assert answered > len(seeds) / 2
