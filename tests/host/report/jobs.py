"""Jobs of each kind that the report must lay out."""

from datetime import date, datetime

from pypdf import PdfReader

from pvcem.checks import actions
from pvcem.checks.visits import begin_visit
from pvcem.core.row import TYPED, Row
from pvcem.job.folder import JobFolder
from pvcem.job.handover import StringTest
from pvcem.job.logs.writer import LogWriter
from pvcem.job.model import Job, Technician
from pvcem.job.survey import Obstacle, Rows, Survey, SurveyPoint
from pvcem.report.pdf import issue_report
from pvcem.simulator.demo_job import demo_job, house_job, warehouse_job
from pvcem.simulator.plant import demo_plant
from tests.host.checks.energy.reference import EXAMPLE_DAILY

DAY = date(2026, 4, 20)
WEAK = "Rama 8"
JUSTIFICATION = "Es el único faldón libre: el del sur es de la comunidad de vecinos."
AWKWARD = "Peña & Hijos <b>S.L.</b> <img src='x'/> &amp; {0} %s \\n (β ≥ 30°, Ω, Øre, Łódź)"


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def report(folder, code="en", *, full=False):
    return pages(issue_report(folder, None, code, full=full).path)


def tight(text):
    return "".join(text.split())


def log_plant(folder, array, scenario, day=DAY, *, seconds=300, scale=1.0, simulated=False):
    plant = demo_plant(scenario, day)
    rows = []
    for time_s in range(plant.start_unix_s, plant.start_unix_s + seconds, 2):
        light, air, _back, volts, amps = plant.at(time_s)
        rows.append(Row(time_s, "b1", light, air, None, volts, scale * amps, simulated=simulated))
    write(folder, array, rows)


def type_annex_example(folder, array):
    start_s = demo_plant("clear", DAY).start_unix_s
    write(folder, array, [Row(start_s + 600 * n, TYPED, 850, 22, power_w=1200) for n in range(3)])


def write(folder, part, rows):
    writer = LogWriter(folder, part.id)
    writer.append(rows)
    writer.close()


def full_job():
    job = demo_job(demo_plant("clear", DAY))
    job.site.name, job.site.client = "Polideportivo municipal", "Ayuntamiento de Ejemplo"
    job.site.address = "Calle de Ejemplo 1, Madrid"
    job.technician = Technician(
        name="Nombre Apellido",
        qualification="Ingeniería técnica industrial",
        company="Instalaciones de Ejemplo, S.L.",
        authorisation="EIBT-0000",
    )
    array = job.arrays[0]
    array.name, job.inverters[0].model = "Cubierta sur", "INV-5000"
    job.modules[0].model, job.modules[0].power_w, array.series = "M-410", 410, 12
    sensor, clamp = job.instruments.irradiance, job.instruments.current
    sensor.model, sensor.serial, sensor.certificate_date = "Cell-1", "SN-0042", date(2025, 6, 1)
    sensor.mv_at_1000_w_m2, sensor.uncertainty = 75.2, 0.022
    clamp.model, clamp.mv_per_a, clamp.certificate_date = "Clamp-2", 100, date(2026, 1, 15)
    job.climate.irradiation, job.climate.unit = EXAMPLE_DAILY, "kWh/day"
    visit = job.visits[0]
    visit.date, visit.notes = DAY, "Bornas reapretadas.\nMódulos limpios."
    for key in ("inverter", "alarms", "cables", "terminals", "earthing", "cleaning"):
        setattr(visit.checklist, key, "ok")
    return job


def passing(path, *, simulated=False):
    folder = JobFolder.create(path, full_job())
    log_plant(folder, folder.job.arrays[0], "clouds", seconds=1500, simulated=simulated)
    return folder


def failing(path):
    """A second visit, which finds a weak array, new obstacles and an expired certificate."""
    folder = JobFolder.create(path, full_job())
    array = folder.job.arrays[0]
    log_plant(folder, array, "clear")
    later = date(2027, 7, 10)
    begin_visit(folder, later)
    for day in (later, date(2027, 7, 11)):
        log_plant(folder, array, "weak", day)
    visit = folder.job.visits[-1]
    visit.incidents, visit.stoppage_days, visit.checklist.fans = "Ventilador parado.", 12, "fault"
    plane = folder.job.planes[0]
    plane.azimuth_deg = 62
    plane.rows = Rows(length_m=2, gap_m=1.2, obstacle_height_m=1, obstacle_gap_m=1.5)
    chimney = Obstacle(name="Chimenea", bearing_deg=-5, distance_m=3, height_m=3, width_m=1.2)
    plane.survey = Survey(
        obstacles=[*plane.survey.obstacles, chimney],
        points=[SurveyPoint(name="Este", east_m=4), SurveyPoint(name="Oeste")],
        fills={"B4": 1},
        override_reason="Árbol previsto",
    )
    folder.save()
    return folder


def empty(path):
    return JobFolder.create(path, Job())


def string_test(job, array):
    """The weak string is one module short."""
    module = job.module_of(array)
    voc_v = round((array.series - (array.name == WEAK)) * module.voc_v * 0.93, 1)
    test = {"polarity": "ok", "voc_v": voc_v, "isc_a": round(0.91 * module.isc_a, 2)}
    test |= {"insulation_mohm": ">200", "continuity_ohm": "0.3", "date": DAY}
    return StringTest(array_id=array.id, irradiance_w_m2=900, module_c=50, **test)


def _handed_over(job, arrays, *, typed):
    """Three typed readings or a short log of each array, and its string tests."""
    start_s = demo_plant("clear", DAY).start_unix_s
    for place, array in enumerate(arrays):
        module, weak = job.module_of(array), array.name == WEAK
        # Equations 2 and 3 of Anexo I, backwards, for a sound array at 900 W/m² and 50 °C.
        power_w = 0.9 * job.nameplate_w(array) * (1 - 0.0033 * 25) * (0.84 if weak else 0.99)
        volts = array.series * round(module.vmp_v * 0.92, 1)
        amps = power_w / volts * (1 + place % 7 / 900)
        steps = [(180 * n, 1 + n / 200) for n in range(3)]
        steps = steps if typed else [(2 * n, 1 + n / 9000) for n in range(30)]
        rows = [
            Row(start_s + s, TYPED if typed else "b1", 900 * k, None, 50, volts, round(amps * k, 2))
            for s, k in steps
        ]
        job.visits[-1].string_tests.append(string_test(job, array))
        yield array, rows


def plant(path, count, *, typed=False, unmeasured=0, one_plane=False):
    """Two strings on two planes, or more on one, with everything but photographs and an Acta."""
    house = count == 2 and not one_plane
    job, usual = house_job() if house else warehouse_job(), full_job()
    del job.arrays[count:]
    job.site.name, job.site.client = usual.site.name, usual.site.client
    job.site.latitude_deg, job.site.longitude_deg = 40.4168, -3.7038
    job.technician, job.instruments, job.visits = usual.technician, usual.instruments, usual.visits
    job.identifiers.cups, job.string_rules.tester = "ES1234123456789012JY", "Tester-3, SN-77"
    folder = JobFolder.create(path, job)
    if house:
        for plane in job.planes:
            plane.survey, plane.rows = usual.planes[0].survey, Rows(length_m=2, gap_m=2)
        job.planes[1].mounting, job.planes[1].justification = "general", JUSTIFICATION
    for place in range(len(job.arrays), count):
        if place % 12 == 0:
            inverter = job.inverters[0].model_copy(update={"serial": f"SN-{place}"})
            folder.add(inverter)
        own = {"inverter_id": job.inverters[-1].id, "input": place % 12 + 1}
        folder.add(job.arrays[place % 12].model_copy(update=own, deep=True))
    for number, array in enumerate(job.arrays, 1):
        array.name = f"Rama {number}"
    for array, rows in _handed_over(job, job.arrays[: count - unmeasured], typed=typed):
        write(folder, array, rows)
    folder.save()
    return folder


def awkward(path):
    """Markup in every text, long names, and characters that the typeface lacks."""
    job = full_job()
    long = AWKWARD + " " + "de la Comunidad de Regantes " * 4
    job.site.name, job.site.client, job.site.address = long, "太陽 " + AWKWARD, "x" * 150
    job.technician.name = job.technician.company = job.instruments.current.model = AWKWARD
    job.visits[0].incidents = "\n".join(f"Line {n}: {AWKWARD}" for n in range(90))
    array = job.arrays[0]
    array.name = job.planes[0].survey.obstacles[0].name = job.modules[0].model = long
    array.declared_w = 1650
    folder = JobFolder.create(path, job)
    type_annex_example(folder, array)
    return folder


def revisited(path):
    """The two strings a year later, with the second 8 % weaker."""
    folder = plant(path, 2)
    begin_visit(folder, date(2027, 4, 20))
    for array, rows in _handed_over(folder.job, folder.job.arrays, typed=True):
        for row in rows:
            row.time += 365 * 86400
            row.current_a = round(row.current_a * (0.92 if array.input == 2 else 1), 2)
        write(folder, array, rows)
    folder.save()
    return folder


def handed_over(folder):
    """All that the Acta asks for, apart from the measurements."""
    reception = folder.job.reception
    reception.running = reception.start_stop = reception.protections = "ok"
    reception.delivery_note = reception.manuals = reception.documents = reception.cleared = True
    reception.ran_from, reception.ran_until = date(2026, 4, 22), date(2026, 5, 3)
    reception.date = date(2026, 5, 4)
    folder.save()
    return folder


def repaired(path):
    """Twelve strings. The weak one is repaired, and on the next day measured again alone."""
    folder = plant(path, 12, typed=True)
    job = folder.job
    array, at = job.arrays[7], datetime(2026, 4, 20, 18, tzinfo=job.site.zone())
    actions.add_repair(job, actions.new_repair(folder, array, at, "Módulo conectado", at))
    ((_sound, rows),) = _handed_over(job, [array.model_copy(update={"name": ""})], typed=True)
    job.visits[-1].string_tests[-1].date = date(2026, 4, 21)
    for row in rows:
        row.time += 86400
    write(folder, array, rows)
    return handed_over(folder)
