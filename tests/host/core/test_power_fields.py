"""Values as datasheets print them, and the slips that look like them."""

from datetime import UTC

import pytest

from pvcem.core import quantities as q
from pvcem.core.errors import InputError
from pvcem.job.folder import JobFolder
from pvcem.job.logs.typed import typed_fields, typed_row
from pvcem.job.model import Job
from pvcem.job.module import Module
from pvcem.job.power import Losses


@pytest.mark.parametrize(
    ("below", "texts"),
    [
        (
            0,
            "0/+3 %|0~+5 W|-0/+5W|0 ~ +5|0...+5 Wp|0 a +4,99 W|0-3%|+3 %|+5/−0 W|0%/+3%|0|0 +5W",
        ),
        (
            0.03,
            "±3 %|+/- 3%|-3/+5 %|−3 %|3 %|0.03|+3/-3 %|-3%~+3%|±12 W|-12/+20 W",
        ),
        (0, "0/+5|+3"),
        (0.03, "3|±3|+-3|-3/+5|±0.03"),
        (0.025, "±2,5 %|-2.5…+2.5 %|2.5 %"),
        (0.1, "10 %|±10%|-10/+10 %"),
    ],
)
def test_a_tolerance_is_its_lower_end(below, texts):
    for text in texts.split("|"):
        module = Module(power_w=400, tolerance=0.2)
        module.enter("tolerance", text)
        assert module.tolerance == below, text


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        (q.POWER_COEFFICIENT, "+0.05 %/°C", "Isc coefficient"),
        (q.POWER_COEFFICIENT, "0,048", "Isc coefficient"),
        (q.POWER_COEFFICIENT, "-0.0035 %", "Write -0.35 %/°C"),
        (q.POWER_COEFFICIENT, "-0.95", "No module"),
        (q.VOC_COEFFICIENT, "+0.05 %", "Isc coefficient"),
        (q.ISC_COEFFICIENT, "0.0005 %", r"Write \+0.05 %/°C"),
        (q.TOLERANCE, "±5 W", "tolerance in %"),
        (q.TOLERANCE, "positive", "0/"),
        (q.TOLERANCE, "±30 %", "out of range"),
        (q.LOSS_CABLE, "0.2", "0.2 % or 20 %"),
        (q.DECLARED_POWER, "5.4", "write 5.4 kW"),
        (q.DC_POWER, "4,2", "4.2 kW, or 4.2 W"),
    ],
)
def test_a_mistake_is_refused_with_what_to_write(kind, text, words):
    with pytest.raises(InputError, match=words):
        kind.parse(text)


def test_a_stored_slip_still_loads_but_cannot_be_typed():
    module = Module.model_validate({"coefficient_per_c": "+0.05 %/°C"})
    assert module.coefficient_per_c == 0.0005
    with pytest.raises(InputError, match="Isc"):
        module.enter("coefficient_per_c", "0.0005")


def test_a_datasheet_that_contradicts_itself():
    assert not Module(power_w=550, vmp_v=41.96, imp_a=13.11, voc_v=49.9, isc_a=14).contradiction()
    assert "416 W" in Module(power_w=550, vmp_v=39.6, imp_a=10.5).contradiction()
    assert "under Voc" in Module(vmp_v=49.9, voc_v=41.96).contradiction()


@pytest.mark.parametrize(
    ("typed", "shown"),
    [("0/+3%", "0/+3 %"), ("0~+5 W", "0/+5 W"), ("±3", "±3 %"), ("±12W", "±12 W"), ("3", "3 %")],
)
def test_a_tolerance_is_shown_as_the_datasheet_gives_it_after_saving(tmp_path, typed, shown):
    folder = JobFolder.create(tmp_path, Job(modules=[Module(power_w=400)]))
    for text in ("-1/+1 %", typed):
        folder.job.modules[0].enter("tolerance", text)
        folder.save()
    module = JobFolder.open(tmp_path).job.modules[0]
    assert q.TOLERANCE.show(module.tolerance) == shown
    module.enter("tolerance", "")
    assert (q.TOLERANCE.show(module.tolerance), module.tolerance_range) == ("0 %", "")


def test_a_cable_is_typed_whole_or_as_two_runs():
    kind = Losses.described()["cable_length_m"]
    assert [kind.parse(text) for text in ("31", "2x15,5", "2 × 15.5 m")] == [31] * 3


def test_kilowatts_in_a_reading_are_questioned_by_the_size_of_the_array():
    def power_w(text, nameplate_w):
        return typed_row({"power_w": text}, "", 0, UTC, nameplate_w=nameplate_w).power_w

    with pytest.raises(InputError, match="45 kW"):
        power_w("45", 60_000)
    with pytest.raises(InputError, match="11752 W from modules of 3280 W"):
        typed_row({"voltage_v": 52, "current_a": 226}, "", 0, UTC, nameplate_w=3280)
    assert power_w("45 kW", 60_000) == 45_000
    assert power_w("45 W", 60_000) == power_w("45", 60) == 45


def test_a_reading_asks_only_for_what_applies():
    job = Job()
    assert not {"rear_w_m2", "sensor_a"} & set(typed_fields(job, job.arrays[0]))
    job.modules[0].bifaciality = 0.8
    assert list(typed_fields(job, job.arrays[0]))[:2] == ["irradiance_w_m2", "rear_w_m2"]
    job.instruments.irradiance.kind = "module"
    assert list(typed_fields(job, job.arrays[0]))[:2] == ["sensor_a", "ambient_c"]
