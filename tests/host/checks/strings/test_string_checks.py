import numpy as np
import pytest

from pvcem.checks.strings import entry, text
from pvcem.checks.strings.check import check_strings
from pvcem.core.errors import InputError
from pvcem.core.i18n import using_language
from pvcem.core.string_fields import CONTINUITY, INSULATION
from pvcem.job.plant import Plane
from pvcem.job.string_tests import Place
from pvcem_shared import strings
from tests.host.checks.strings.jobs import (
    DAY,
    MODULE_V,
    STRING_A,
    diode_datasheet,
    diode_model,
    plant,
    record,
)


def judged(count=1, series=12, parallel=1, **first):
    """The result of a plant whose strings are sound, but for the first."""
    job = plant(count, series, parallel=parallel)
    for number in range(count):
        record(job, number, **({} if number else first))
    return check_strings(job)


def test_the_corrections_agree_with_a_single_diode_model():
    module = diode_datasheet()
    light, heat = (each.ravel() for each in np.meshgrid([400.0, 700, 1100], [5.0, 40, 70]))
    voc_v, isc_a = diode_model(light, heat)
    voc_factor = strings.voc_factor(light, heat, module.voc_coefficient_per_c, np)
    isc_factor = strings.current_factor(light, heat, module.isc_coefficient_per_c)
    assert module.voc_v * voc_factor == pytest.approx(voc_v, rel=0.025)
    assert module.isc_a * isc_factor == pytest.approx(isc_a, rel=0.015)


def test_eighteen_of_the_sample_module_fit_under_1000_v():
    assert strings.coldest_voc_v(49.9, 0.002565, -10) == pytest.approx(54.38, abs=0.005)
    job = plant(2, 18)
    job.modules[0].voc_coefficient_per_c, job.inverters[0].max_dc_v = 0.002565, 1000
    assert check_strings(job).warnings == []
    job.arrays[1].series = 19
    result = check_strings(job)
    assert [(c.verdict, c.most_modules) for c in result.cold] == [("pass", 18), ("fail", 18)]
    # It warns, but a job with no string tests keeps its verdict.
    assert ([w.code for w in result.warnings], result.checks) == (["voc_too_high"], [])
    record(job, 0)
    record(job, 1)
    assert check_strings(job).verdict == "fail"


def test_the_modules_limit_can_fail_a_string_but_cannot_pass_it():
    job = plant(1, 20)
    job.inverters[0].max_dc_v = None
    assert check_strings(job).cold[0].verdict == "not_evaluated"
    job.modules[0].max_system_v = 1000
    assert (check_strings(job).cold[0].limited_by, check_strings(job).cold[0].verdict) == (
        "module",
        "fail",
    )


@pytest.mark.parametrize(
    ("voc_v", "rule"),
    [(95, (250, 0.5)), (96, (500, 1)), (400, (500, 1)), (401, (1000, 1)), (801, (1500, 1))],
)
def test_the_insulation_table(voc_v, rule):
    assert strings.insulation_rule(voc_v) == rule


@pytest.mark.parametrize(
    ("count", "series", "modules", "lead", "cause"),
    [
        (1, 12, 12, "pass", None),
        (1, 12, 11, "fail", "module_missing"),
        (1, 12, 13, "fail", "module_extra"),
        (1, 12, 10, "fail", "modules_missing"),
        (1, 12, 0, "fail", "open_circuit"),
        (1, 4, 3.67, "fail", "bypass_diode"),
        # Alone, a long string hides a diode, and cannot tell a module from one.
        (1, 20, 19.67, "pass", None),
        (1, 24, 23, "marginal", "module_or_diode"),
        # Its like strings tell them apart, though both are within 5 %.
        (6, 24, 23, "fail", "module_missing"),
        (6, 24, 25, "fail", "module_extra"),
        (6, 20, 19.67, "marginal", "bypass_diode"),
        (3, 20, 19.05, "fail", "module_missing"),
        (2, 20, 19.05, "fail", "module_missing"),
    ],
)
def test_a_cause_is_named_only_where_the_figures_tell_it(count, series, modules, lead, cause):
    first, *others = judged(count, series, voc_v=modules * MODULE_V).rows
    assert (first.display_status, first.to_json()["likely_cause"]) == (lead, cause)
    assert all(row.display_status == "pass" for row in others)


@pytest.mark.parametrize(
    ("key", "shares", "faulty", "cause"),
    [
        ("voc_v", (1, 1, 0.95), 1, "module_missing"),
        # The thermometer reads high, so the sound half is also off its datasheet.
        ("voc_v", (1.02, 1.02, 0.969, 0.969), 2, "module_missing"),
        ("voc_v", (1.02,) * 3 + (0.969,) * 3, 3, "module_missing"),
        ("voc_v", (1, 1, 1.05, 1.05), 2, "module_extra"),
        ("isc_a", (1, 1, 0.93), 1, "current_low"),
        ("isc_a", (1.05, 1.05, 0.97, 0.97), 2, "current_low"),
        ("isc_a", (1, 1, 2, 2), 2, "parallel_string_extra"),
    ],
)
def test_sound_strings_are_not_blamed_for_their_like(key, shares, faulty, cause):
    job, sound = plant(len(shares), 20), {"voc_v": 20 * MODULE_V, "isc_a": STRING_A}
    for number, share in enumerate(shares):
        record(job, number, **{key: share * sound[key]})
    found = [row.causes for row in check_strings(job).rows]
    assert found == [[]] * (len(shares) - faulty) + [[cause]] * faulty


def test_a_gap_that_all_like_strings_share_is_not_blamed_on_a_module():
    job = plant(4)
    for number in range(4):
        record(job, number, module_c=22, irradiance_w_m2=1100)
    assert {tuple(row.causes) for row in check_strings(job).rows} == {
        ("voc_shared", "current_shared")
    }


def test_strings_of_another_plane_are_not_its_like():
    job = plant(3)
    job.planes.append(Plane(id="p2"))
    job.arrays[2].plane_id = "p2"
    for number, share in enumerate((1.04, 1.04, 0.93)):
        record(job, number, isc_a=share * STRING_A)
    assert check_strings(job).verdict == "pass"
    job.arrays[2].plane_id = "p1"
    assert [row.verdict for row in check_strings(job).rows] == ["pass", "pass", "fail"]


@pytest.mark.parametrize(
    ("parallel", "strings_on", "cause"),
    [
        (2, 1, "parallel_string_missing"),
        (3, 2.05, "parallel_string_missing"),
        (1, 2, "parallel_string_extra"),
        (1, 0.8, "current_low"),
        (8, 7, "current_or_string"),
        (1, 0, "no_current"),
    ],
)
def test_the_cause_of_a_wrong_current(parallel, strings_on, cause):
    assert judged(parallel=parallel, isc_a=strings_on * STRING_A).rows[0].causes == [cause]


def test_an_operating_current_is_held_against_imp():
    row = judged(isc_a="", operating_a=-11.0).rows[0]
    assert (row.verdict, row.current.expected) == ("pass", pytest.approx(13.11 * 0.85))
    assert judged(isc_a="", operating_a=7).rows[0].causes == ["operating_low"]


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        ({"insulation_mohm": "OL"}, "pass"),
        ({"insulation_mohm": "1"}, "pass"),
        ({"insulation_mohm": "800 kΩ"}, "fail"),
        ({"insulation_mohm": "350/0,4"}, "fail"),
        ({"insulation_mohm": "<1"}, "fail"),
        ({"insulation_mohm": ">0.5"}, "not_evaluated"),
        ({"test_v": 250}, "not_evaluated"),
        ({"continuity_ohm": "OL"}, "fail"),
        ({"continuity_ohm": "0.2/30"}, "fail"),
        ({"continuity_ohm": "300 mΩ"}, "pass"),
        ({"polarity": "-"}, "fail"),
        ({"polarity": "", "voc_v": -552}, "fail"),
        ({"polarity": ""}, "not_evaluated"),
        ({"insulation_mohm": ""}, "not_evaluated"),
        ({"module_c": ""}, "not_evaluated"),
        ({"irradiance_w_m2": 300, "voc_v": 520, "isc_a": 3}, "not_evaluated"),
    ],
)
def test_each_reading_has_its_say(values, verdict):
    result = judged(**values)
    assert result.verdict == result.rows[0].verdict == verdict
    assert bool(text.note(result.rows[0])) == (verdict != "pass")


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ("> 999 MΩ", ">999"),
        ("2 GΩ", "2000"),
        ("500/800 kohm", "0.5/0.8"),
        ("1,5 mohm", "1.5"),
        ("250000 Ω", "0.25"),
        ("0", "0"),
        (350.0, "350"),
    ],
)
def test_a_resistance_is_kept_in_a_form_that_reads_back(typed, kept):
    assert INSULATION.parse(typed) == kept
    with using_language("es"):
        assert INSULATION.parse(kept) == INSULATION.parse(INSULATION.show(kept)) == kept
    assert CONTINUITY.parse("2 MΩ") == ">100000"


@pytest.mark.parametrize(
    ("values", "says"),
    [
        ({"voc_v": 46}, "one module's"),
        ({"voc_v": -552}, "negative Voc"),
        ({"isc_a": 552}, "Give it in A"),
        ({"insulation_mohm": "500000"}, "Add its unit"),
        ({"insulation_mohm": "-3"}, "not a resistance"),
    ],
)
def test_a_slip_is_refused_and_nothing_is_stored(values, says):
    job = plant()
    with pytest.raises(InputError, match=says):
        record(job, 0, **values)
    assert job.visits[0].string_tests == []


def test_a_slip_in_the_file_is_not_judged():
    job = plant()
    record(job, 0)
    job.visits[0].string_tests[0].voc_v = 46
    result = check_strings(job)
    assert (result.verdict, result.warnings[0].code) == ("not_evaluated", "string_one_module")


def test_with_no_conditions_like_strings_alone_judge_and_say_so():
    job = plant(3)
    for number, modules in enumerate((12, 12, 11)):
        record(job, number, voc_v=modules * MODULE_V, irradiance_w_m2="", module_c="")
    result = check_strings(job)
    assert [row.causes for row in result.rows] == [[], [], ["module_missing"]]
    assert "string_like_only" in [warning.code for warning in result.warnings]


def test_what_the_datasheet_lacks_is_said():
    job = plant(2)
    record(job, 0)
    record(job, 1)
    job.modules[0].voc_coefficient_per_c = None
    result = check_strings(job)
    assert (result.verdict, result.warnings[0].code) == ("pass", "voc_coefficient_assumed")
    job.modules[0].voc_v = None
    result = check_strings(job)
    assert (result.verdict, result.checks[-1].name) == ("not_evaluated", "Coldest Voc")


def test_an_untested_string_keeps_the_plant_from_passing():
    job = plant(1, parallel=3)
    record(job, 0, 1)
    record(job, 0, 2, continuity_ohm="")
    result = check_strings(job)
    assert [row.verdict for row in result.rows] == ["pass", "pass", "not_evaluated"]
    assert (result.checks[1].value, result.checks[1].note) == (
        "2 of 3",
        "Still to test: String 1 / 3.",
    )
    job.arrays[0].parallel = 1
    assert [w.code for w in check_strings(job).warnings] == ["string_tests_unused"]


def test_behind_optimisers_voc_and_isc_are_not_judged():
    job = plant()
    job.inverters[0].kind = "optimisers"
    record(job, 0, voc_v=12, isc_a="")
    result = check_strings(job)
    assert (result.verdict, list(result.rows[0].verdicts), result.cold) == (
        "pass",
        ["polarity", "insulation", "continuity"],
        [],
    )


def test_micro_inverters_need_only_their_earth_and_take_one_modules_voltage():
    job = plant()
    job.inverters[0].kind, job.inverters[0].max_dc_v = "micro", 60
    entry.record(job, Place(job.arrays[0]), {"continuity_ohm": "0.3"}, DAY)
    result = check_strings(job)
    assert (result.verdict, result.rows[0].verdicts) == ("pass", {"continuity": "pass"})
    # 49.9 V × (1 + 0.0027 × 35)
    assert result.cold[0].voc_v == pytest.approx(54.6, abs=0.1)
    job.inverters[0].max_dc_v = 50
    assert check_strings(job).warnings[0].message.startswith("One module reaches 55 V")
    job.inverters[0].max_dc_v = None
    assert check_strings(job).verdict == "pass"
