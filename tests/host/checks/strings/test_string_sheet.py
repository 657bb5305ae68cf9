from contextlib import suppress
from datetime import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from pvcem.checks.strings import entry
from pvcem.checks.strings.check import check_strings
from pvcem.core.errors import InputError
from pvcem.core.i18n import using_language
from pvcem.formats.string_sheet import KINDS, read_string_sheet
from tests.host.checks.strings.jobs import DAY, plant, record

CLEAN = """String,Polarity,Voc (V),Isc (A),Insulation (MΩ),Earth (Ω),Irradiance,Temperature
Array 1,ok,552.5,12.05,>999,0.3,850,50
Array 2,ok,506.4,11.9,0.8,0.25,850,50
"""
TRACER = {"pmax_w", "fill_factor"}
SAME = {
    "spanish": """Ensayos de ramas;;;
Instalación: nave 3

Nº rama;Voc esperada;Uoc medida;Icc;Polaridad;R aisl.;Continuidad;Irradiancia;Tª módulo;T ambiente
;V;V;A;;kΩ;mΩ;W/m2;ºC;ºC
1;550,0;552,5;12,05;Sí;>999000;300;850;50;31
2;550,0;506,4;11,9;correcta;800;250;850;50;31
Media;550,0;529,5;12
""",
    "by columns": """String\tS1\tS2
Polarity\t✓\t✓
Voc (STC)\t599\t599
Voc\t552.5 V\t506.4 V
Isc (mA)\t12050\t11900
Riso\t>999 MΩ\t800 kΩ
Earth\t0.3\t0.25
G (kW/m²)\t0.85\t0.85
T (°F)\t122\t122
""",
}


def imported(tmp_path, content, job=None, encoding="utf-8"):
    job, path = job or plant(2), tmp_path / "tests.csv"
    path.write_text(content, encoding=encoding)
    return job, entry.import_sheet(job, read_string_sheet(path), DAY)


def stored(job):
    return [test.model_dump(exclude={"entered"}) for test in job.visits[0].string_tests]


def test_a_clean_sheet(tmp_path):
    job, done = imported(tmp_path, CLEAN)
    assert (done.count, done.warnings) == (2, [])
    assert [row.causes for row in check_strings(job).rows] == [[], ["module_missing", "insulation"]]


@pytest.mark.parametrize("name", SAME)
def test_other_layouts_give_the_same_tests(tmp_path, name):
    job, done = imported(tmp_path, SAME[name], encoding="utf-16")
    assert stored(job) == stored(imported(tmp_path, CLEAN)[0])
    assert [warning.code for warning in done.warnings] == ["sheet_by_number"]
    assert "Not read: Voc" in done.summary


def test_a_workbook_with_each_pole_and_the_inverters_inputs(tmp_path):
    book, job = Workbook(), plant(2)
    job.arrays[0].input, job.arrays[1].input = 2, 1
    book.active.append(["Inversor", "Entrada", "Voc", "Riso +", "Riso -", "Fecha"])
    book.active.append([1, 1, 552.125, 350, ">999", DAY.replace(day=2)])
    book.save(tmp_path / "tests.xlsx")
    entry.import_sheet(job, read_string_sheet(tmp_path / "tests.xlsx"), DAY)
    (test,) = job.visits[0].string_tests
    found = test.array_id, test.voc_v, test.insulation_mohm, test.date.day
    assert found == ("a2", 552.125, "350/>999", 2)


def test_columns_that_only_look_like_tests_are_left(tmp_path):
    head = "Rama;Nº de serie;Tensión de trabajo (V);Toma de tierra (Ω);Voc módulo;Pol.;Continuidad"
    job, done = imported(tmp_path, f"{head};+ a tierra (MΩ)\n1;77;455;18;49,9;-;OK;350\n")
    kept = (
        job.visits[0].string_tests[0].model_dump(exclude_defaults=True, exclude={"date", "entered"})
    )
    assert kept == {"array_id": "a1", "continuity_ohm": "OK", "insulation_mohm": "350"}
    assert check_strings(job).rows[0].verdicts["continuity"] == "pass"
    assert "Not read: Nº de serie, Tensión de trabajo (V)" in done.summary


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_template_reads_back_once_filled_in(tmp_path, language):
    job, path = plant(1, parallel=2, name="=Este"), tmp_path / "blank.csv"
    with using_language(language):
        entry.write_template(job, path)
    head, *names = path.read_text(encoding="utf-8-sig").splitlines()
    cells = ";+;552,5;12,05;11;350;1000;0,3;850;50;16/07/2025"
    imported(tmp_path, "\n".join([head, *(name + cells for name in names)]), job)
    tests = job.visits[0].string_tests
    assert [test.string for test in tests] == [1, 2]
    assert all(getattr(tests[0], key) is not None for key in KINDS.keys() - TRACER)
    assert check_strings(job).verdict == "pass"


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("506.4", "46.1", "line 3: That Voc is one module's"),
        ("506.4", "abc", r"line 3, Voc \(V\): “abc” is not a number"),
        ("Array 2", "Oeste", "line 3: “Oeste” does not name one string.*String 1, String 2"),
        ("Array 2", "Array 1", "line 3: String 1 is there twice"),
        ("Isc (A)", "Uoc", "give the same thing"),
        ("506.4", "506,4", "more cells than the header"),
        (CLEAN.splitlines()[0], "a,b,c", "no header of string tests"),
    ],
)
def test_a_bad_sheet_changes_nothing(tmp_path, old, new, says):
    job = plant(2)
    with pytest.raises(InputError, match=says):
        imported(tmp_path, CLEAN.replace(old, new), job)
    assert job.visits[0].string_tests == []


def test_numbers_that_may_count_arrays_or_strings_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not name one string"):
        imported(tmp_path, "String;Voc\n1;552\n2;552\n", plant(3, parallel=2))


def test_a_second_sheet_adds_to_the_first_and_says_what_it_replaced(tmp_path):
    job = plant(2)
    record(job, 0)
    done = imported(tmp_path, "Rama;Voc;Isc\nArray 1;551;\n", job)[1]
    row = check_strings(job).rows[0]
    assert (row.measured.voc_v, row.measured.insulation_mohm) == (551, ">999")
    assert (row.verdict, len(row.records["voc"])) == ("pass", 2)
    assert [warning.code for warning in done.warnings] == ["sheet_replaced"]


@given(
    st.sampled_from([CLEAN, *SAME.values()]),
    st.integers(0, 330),
    st.text('09,.;/<>-k\n\t"Ω', max_size=5),
)
def test_a_damaged_sheet_gives_a_result_or_a_refusal(tmp_path_factory, content, at, noise):
    job = plant(2)
    with suppress(InputError):
        imported(tmp_path_factory.getbasetemp(), content[:at] + noise + content[at + 2 :], job)
    assert len(check_strings(job).rows) in (0, 2)


@pytest.mark.parametrize("first", [1, 0, 41])
def test_a_testers_index_gives_the_order_and_its_time_is_kept(tmp_path, first):
    head = "Index;Date;Time;Rpe (Ohm);Voc (V);Isc (A);Riso (MOhm);Irr (W/m2);Tpv (°C);Tamb (°C)\n"
    rows = [f"{first + n};16/07/2025;13:0{n}:00;0,2;55{n};12,04;>199;850;50;27\n" for n in (1, 0)]
    job, done = imported(tmp_path, head + "".join(rows))
    kept = [(t.array_id, t.voc_v, t.time, t.module_c) for t in job.visits[0].string_tests]
    assert kept == [("a2", 551, time(13, 1), 50), ("a1", 550, time(13), 50)]
    assert [warning.code for warning in done.warnings] == ["sheet_by_number"]
    before = stored(job)
    assert stored(imported(tmp_path, head + "".join(rows), job)[0]) == before


def test_an_index_beside_names_is_left_and_one_past_the_strings_is_refused(tmp_path):
    job, _done = imported(tmp_path, "No.;String;Voc\n1;a2;552\n2;a1;551\n")
    assert [test.array_id for test in job.visits[0].string_tests] == ["a2", "a1"]
    with pytest.raises(InputError, match="column headed String"):
        imported(tmp_path, "Index;Voc\n1;552\n2;551\n3;550\n")
    # One row cannot be known to be the first string's retest.
    with pytest.raises(InputError, match="tested already"):
        imported(tmp_path, "Index;Voc\n1.0;549\n", job)


TRACED = """Rama;Fecha y hora;Voc;Isc;Pmax STC (W);P máx. (kW);FF (%);Irradiancia;Temperatura
a1;16/07/2025 13:05;552;12,05;6600;5,11;76,8;850;50
a2;16/07/2025 13:10;553;12,02;6600;5,08;;850;50
a3;16/07/2025 13:15;552;12,04;5600;4,32;65;850;50
"""


def test_a_tracers_pmax_and_fill_factor_are_kept_and_judged(tmp_path):
    job, done = imported(tmp_path, TRACED, plant(4))
    assert "Not read: Pmax STC" in done.summary
    sound, derived, weak, untraced = check_strings(job).rows
    # 12 × 550 W × 0.85 × (1 - 0.0035 × 25)
    assert (sound.measured.pmax_w, sound.pmax.expected) == (5110, pytest.approx(5119, abs=1))
    assert derived.to_json()["fill_factor"] == pytest.approx(5080 / 553 / 12.02)
    assert (sound.causes, derived.causes, weak.causes) == ([], [], ["pmax_low", "fill_factor_low"])
    assert (weak.verdicts["voc"], weak.verdict, f"{weak.when:%H:%M}") == ("pass", "fail", "13:15")
    assert "pmax" not in untraced.verdicts
    # A retest with no time of day follows the tracer's.
    record(job, 2, pmax_w=5100)
    again = check_strings(job).rows[2]
    assert (again.verdict, len(again.records["pmax"])) == ("pass", 2)
    assert again.to_json()["fill_factor"] == pytest.approx(0.764, abs=0.002)
    with pytest.raises(InputError, match="Give it in W"):
        imported(tmp_path, TRACED.replace(" (kW)", ""), plant(4))
