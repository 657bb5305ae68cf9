"""A plant whose Acta is complete, for tests to spoil."""

from datetime import date, datetime, timedelta
from math import sin
from zoneinfo import ZoneInfo

from pvcem.checks.job import check_job
from pvcem.core.row import Row
from pvcem.job.folder import JobFolder
from pvcem.job.handover import Reception
from pvcem.job.logs.writer import LogWriter
from tests.host.checks.strings.jobs import DAY, plant, record

ZONE = ZoneInfo("Europe/Madrid")
NOON = datetime(DAY.year, DAY.month, DAY.day, 14, tzinfo=ZONE)
TICKED = dict.fromkeys(("running", "start_stop", "protections"), "ok") | {
    **dict.fromkeys(("delivery_note", "manuals", "documents", "cleared"), True),
    "date": date(2025, 8, 31),
}
DECLARED = {"ran_from": date(2025, 3, 2), "ran_until": date(2025, 3, 12)}


def measure(folder, number, share=1.02, day=0):
    """A minute at noon, `day` days after the first, by Anexo I's equations written out afresh."""
    array, rows = folder.job.arrays[number], []
    start_s = (NOON + timedelta(day)).timestamp()
    for second in range(60):
        light, module_c = 900 + 4 * sin(second / 9), 50 + 0.2 * sin(second / 5)
        heat = 1 - 0.0035 * (module_c + 3 * light / 1000 - 25)
        power_w = share * array.series * 550 * light / 1000 * heat * 0.99 * 0.98
        voltage_v = array.series * (38 + 0.01 * sin(second))
        row = Row(start_s + second, "b1", irradiance_w_m2=light, module_c=module_c)
        row.voltage_v, row.current_a = voltage_v, power_w / voltage_v
        rows.append(row)
    writer = LogWriter(folder, array.id)
    writer.append(rows)
    writer.close()


def complete_job(path, strings=2, series=12, *, measured=True, tested=True):
    job = plant(strings, series)
    job.technician.name, job.acceptance.admitted_deviation = "Test technician", 0.05
    job.modules[0].coefficient_per_c, job.washing.last = 0.0035, "clean"
    job.planes[0].tilt_deg, job.planes[0].azimuth_deg = 30, 0
    job.planes[0].survey.free_horizon = True
    for array in job.arrays:
        array.losses.cable_length_m, array.losses.cable_section_mm2 = 20, 6
    job.reception = Reception(**TICKED | DECLARED)
    for number in range(strings if tested else 0):
        record(job, number)
    folder = JobFolder.create(path, job)
    for number in range(strings if measured else 0):
        measure(folder, number)
    return folder


def still_open(folder):
    """The status of each open finding, by its key and subject."""
    result = check_job(JobFolder.open(folder.path))
    found = {each.about: each.status for each in result.findings if each.is_open}
    assert result.handover.complete == (not found)
    return found
