import shlex

import pytest

from pvcem.formats.spreadsheet import Sheet, write_xlsx
from pvcem.job.folder import JobFolder
from pvcem.job.serials import all_serials, flash_notices, import_serials

HEADER = (
    "Rama;Inversor;Entrada;Faldón;Módulos en serie;Ramas en paralelo;"
    "Longitud de cable (m);Sección (mm²)\n"
)
LIST = HEADER + "R1;INV-1;1;Este;18;1;42,5;6\nR2;INV-1;2;Oeste;17;2;60;4\nR3;INV-2;1;este;3;1;;\n"
ENGLISH = (
    "Nave 4, rev. B\n\n"
    "String ID,Inverter,MPPT,Roof,Modules per string,Strings in parallel,Cable length (m),"
    "Cable size (mm2),Voc (V)\n"
    "R1,INV-1,MPPT 1,Este,18,1,42.5,6,890\nR2,,MPPT 2,Oeste,17,2,60,4,840\nR3,INV-2,A,Este,3,1,,\n"
    "Total,,,,38\n"
)
# As a spreadsheet saves a header with a line break in it.
WRAPPED = LIST.replace("Módulos en serie", '"Módulos\nen serie"').replace(";este;", ";Este.;")
STRINGS = [
    ("R1", "INV-1", 1, "Este", 18, 1, 42.5, 6),
    ("R2", "INV-1", 2, "Oeste", 17, 2, 60, 4),
    ("R3", "INV-2", 1, "Este", 3, 1, None, None),
]
SERIALS = "Rama;Posición;Nº de serie;Pmax (W)\nR3;2;SN002;448,5\nR3;1;SN001;452,1\nR1;1;A 7;\n"


@pytest.fixture
def run(pvcem, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pvcem("new", "job")
    pvcem("plant", "module", "job", "--model", "M-450", "--power", 450)
    return lambda line: pvcem(*shlex.split(line), "--json")


@pytest.fixture
def read(run, tmp_path):
    def read(text):
        (tmp_path / "list.csv").write_text(text, "cp1252")
        return run("plant strings job --import list.csv")

    return read


def opened(tmp_path):
    return JobFolder.open(tmp_path / "job").job


def strings(tmp_path):
    job = opened(tmp_path)
    return [
        (
            *(a.name, job.inverter_of(a).title(), a.input, job.plane_of(a).title()),
            *(a.series, a.parallel, a.losses.cable_length_m, a.losses.cable_section_mm2),
        )
        for a in job.arrays
    ]


def codes(outcome):
    return {warning["code"] for warning in outcome.json["warnings"]}


@pytest.mark.parametrize("text", [LIST, ENGLISH, WRAPPED])
def test_a_list_in_either_language_makes_the_plant_once(read, tmp_path, text):
    assert read(text).json["declared_w"] == (18 + 34 + 3) * 450
    assert strings(tmp_path) == STRINGS
    before = (tmp_path / "job/job.toml").read_bytes()
    again = read(text).json
    assert (again["added"], again["changed"]) == (0, 0)
    assert (tmp_path / "job/job.toml").read_bytes() == before


def test_a_revised_list_keeps_each_strings_id_and_names_those_it_lacks(read, tmp_path):
    read(LIST)
    outcome = read(HEADER + "R4;INV-2;2;Este;9;1;;\nr2;INV-1;2;Oeste;16;;;\n")
    found = [(a["id"], a["name"], a["series"], a["parallel"]) for a in outcome.json["arrays"]]
    assert found[1:] == [("a2", "R2", 16, 2), ("a3", "R3", 3, 1), ("a4", "R4", 9, 1)]
    assert "R1, R3" in outcome.out


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("R4;INV-1;3;Este;muchos;1;;", "Módulos en serie: “muchos” is not a number"),
        ("R4;INV-1;3;Este;17,5;1;;", "not a whole number"),
        ("R4;INV-1;3;Este;;1;;", "modules in series is missing"),
        ("R4;INV-1;3;Etse;18;1;;", "no plane “Etse”, only “Este”, “Oeste”"),
        ("R1;INV-1;3;Este;18;1;;", "“R1” is on line 2 too"),
        (";INV-1;3;Este;18;1;;", "has no name"),
    ],
)
def test_a_bad_row_is_named_and_nothing_changes(read, tmp_path, row, said):
    read(LIST)
    error = read(LIST.replace(";18;", ";12;") + row).error
    assert "line 5" in error
    assert said in error
    assert strings(tmp_path) == STRINGS


@pytest.mark.parametrize(
    ("header", "cells", "length_m", "warned"),
    [
        ("Longitud (m)", "20", 20, True),
        ("Distancia al inversor (m)", "20", 40, True),
        ("Longitud, ida y vuelta (m)", "20", 20, False),
        ("Longitud + (m);Longitud - (m)", "20;23", 43, False),
    ],
)
def test_the_cable_is_stored_with_both_poles(read, header, cells, length_m, warned):
    outcome = read(f"Rama;Nº módulos;{header}\nR1;10;{cells}\n")
    assert outcome.json["arrays"][0]["losses"]["cable_length_m"] == length_m
    assert ("cable_length_assumed" in codes(outcome)) is warned


@pytest.mark.parametrize(("east", "west"), [("90", "270"), ("-90", "90"), ("Este", "O")])
def test_east_is_east_however_the_list_counts(read, east, west):
    plant = read(f"String;Tilt;Azimuth;Modules\n1;15;{east};10\n2;15;{west};10\n3;15;{east};9").json
    facing = {plane["id"]: plane["azimuth_deg"] for plane in plant["planes"]}
    assert [facing[array["plane_id"]] for array in plant["arrays"]] == [-90, 90, -90]


@pytest.mark.parametrize(("header", "cell"), [("Section (AWG)", "10"), ("Section", "10 AWG")])
def test_a_wire_gauge_is_not_square_millimetres(read, tmp_path, header, cell):
    read(f"String;Modules in series;{header}\nR1;10;{cell}\n")
    assert strings(tmp_path)[0][-1] == 5.26


def test_strings_on_one_input_and_names_turned_into_dates_are_named(read):
    header = "Rama;MPPT;Módulos en serie\n"
    assert "into a date" in read(header + "2026-03-01T00:00:00;1;10\n").error
    assert codes(read(header + "R1;1;10\nR2;1;10\n")) == {"input_shared"}


def test_numbers_that_start_again_at_each_inverter(read):
    plant = read("Inversor;Rama;Módulos en serie\n1;1;10\n1;2;10\n2;1;9\n").json
    found = [(a["name"], a["inverter_id"]) for a in plant["arrays"]]
    assert found == [("1.1", "i1"), ("1.2", "i1"), ("2.1", "i2")]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_template_rebuilds_the_plant_in_another_job(run, read, tmp_path, name):
    read(LIST.replace("R3", "=R3"))
    run(f"plant strings job --template {name} --lang es")
    assert "already exists" in run(f"plant strings job --template {name}").error
    run("new other")
    assert (
        run(f"plant strings other --import {name}").json["arrays"]
        == (run("plant show job").json["arrays"])
    )


def test_a_workbook_gives_its_list_and_its_serial_numbers(run, tmp_path):
    tables = {"Precios": "1;2;3\n" * 30, "Series": SERIALS, "Ramas": LIST}
    sheets = [Sheet(n, [x.split(";") for x in text.split("\n")], []) for n, text in tables.items()]
    write_xlsx(tmp_path / "book.xlsx", sheets)
    outcome = run("plant strings job --import book.xlsx").json
    assert (outcome["added"], outcome["serials"]) == (3, 3)


def test_serial_numbers_and_flash_powers_go_by_string_and_position(read, tmp_path):
    read(LIST)
    read(SERIALS)
    job = opened(tmp_path)
    assert (job.arrays[2].serials, job.arrays[2].flash_w) == (["SN001", "SN002"], [452.1, 448.5])
    assert all_serials(job) == ["A 7", "SN001", "SN002"]
    assert [notice.message[-6:] for notice in flash_notices(job)] == ["R3 #2."]
    read("SN,Pmax\nsn002,451\nSN999,455\n")
    assert opened(tmp_path).arrays[2].flash_w == [452.1, 451]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("R9;1;SN9;450", "“R9” is not one of the job's strings"),
        ("R3;4;SN9;450", "R3 has 3 modules"),
        ("R3;1;SN9;450", "Line 3 has the same string and position"),
        ("R3;3;1,23E+15;450", "rounded it"),
        ("R3;3;SN9;45,1", "far from the module's 450 W"),
    ],
)
def test_a_bad_serial_row_is_named(read, tmp_path, row, said):
    read(LIST)
    error = read(SERIALS + row).error
    assert "line 5" in error
    assert said in error
    assert all_serials(opened(tmp_path)) == []


def test_a_pasted_sheet_and_a_plain_list_give_only_serial_numbers(run, tmp_path):
    job = opened(tmp_path)
    job.identifiers.module_serials = SERIALS
    assert all_serials(job) == ["SN002", "SN001", "A 7"]
    (tmp_path / "plain.txt").write_text("AB1\nAB2 AB3\n", "utf-8")
    import_serials(job, tmp_path / "plain.txt")
    assert all_serials(job) == ["AB1", "AB2", "AB3"]
