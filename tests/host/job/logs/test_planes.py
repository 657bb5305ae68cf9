"""One import takes a file with an irradiance sensor on each plane."""

import pytest

from pvcem import api
from pvcem.job.folder import JobFolder
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter, Plane
from tests.host.formats.logs.forms import codes, day, save, table

# The two planes' shares of the day's irradiance cross at noon.
ROWS = [(moment, light, (n - 32) / 200, w) for n, (moment, light, _air, w) in enumerate(day())]


def light(side):
    return lambda light_w_m2, lean, _power_w: light_w_m2 * (1 + side * lean)


def power(side, stc_w):
    def power_w(*row):
        light_w_m2 = light(side)(*row)
        return stc_w * light_w_m2 / 1000 * 0.98 * 0.97 * 0.98 * (1 - 0.0035 * light_w_m2 / 32)

    return power_w


INPUTS = {"PV1 power (W)": power(-1, 3000), "PV2 power (W)": power(1, 2000)}


def by_rows():
    """A portal's export of all its devices, one under another."""
    blank = dict.fromkeys([*INPUTS, "POA (W/m2)", "Tamb"], "")
    devices = [{"Device": "INV-1"} | blank | INPUTS]
    for number, side in ((1, -1), (2, 1)):
        devices += [{"Device": f"EMI-{number}"} | blank | {"POA (W/m2)": light(side), "Tamb": 25}]
    first, *others = (table(columns, ROWS) for columns in devices)
    return first + "".join(each.partition("\n")[2] for each in others)


def by_columns(first, second):
    return table(INPUTS | {first: light(-1), second: light(1), "Tamb": 25}, ROWS)


@pytest.fixture
def job(tmp_path):
    job = Job(
        inverters=[Inverter(id="i1")],
        planes=[Plane(id="p1", name="Este"), Plane(id="p2", name="Oeste")],
        arrays=[Array(id=f"a{n}", inverter_id="i1", plane_id=f"p{n}", input=n) for n in (1, 2)],
    )
    job.site.latitude_deg, job.site.longitude_deg = 40.4, -3.7
    return JobFolder.create(tmp_path / "job", job).path


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (by_columns("POA este (W/m2)", "POA oeste (W/m2)"), ()),
        (by_columns("Irradiance 1", "Irradiance 2"), ("--in-order",)),
        (by_rows(), ("--in-order",)),
        (by_rows(), ("--match", "EMI-1=Este", "--match", "EMI-2=p2")),
    ],
    ids=["named", "numbered", "devices", "matched"],
)
def test_each_string_gets_its_own_planes_irradiance(pvcem, tmp_path, job, content, flags):
    data = pvcem("import", job, save(tmp_path, content), *flags, "--json").json
    assert "inputs_differ" not in codes(data)
    found_w = [each["power"]["p_stc_w"] for each in api.check(job)["arrays"]]
    assert found_w == pytest.approx([3000, 2000], rel=0.001)


def test_sensors_that_name_no_plane_are_a_question(pvcem, tmp_path, job):
    error = pvcem("import", job, save(tmp_path, by_rows())).error
    assert '--match "weather EMI-1=p1"' in error
    assert not JobFolder.open(job).logs()


def test_a_run_of_inputs_is_told_in_one_line(pvcem, tmp_path):
    arrays = [Array(id=f"a{n}", name=f"S{n}", input=n) for n in range(1, 7)]
    job = JobFolder.create(tmp_path / "job", Job(arrays=arrays)).path
    log = table({f"PV{n} power (W)": power(0, 2000 + n) for n in range(1, 7)}, ROWS)
    assert "PV1 … PV6 → S1 … S6" in " ".join(pvcem("import", job, save(tmp_path, log)).out.split())


@pytest.mark.parametrize(
    ("header", "inverters"), [("PV{} power", True), ("String {} power", False)]
)
def test_numbered_inputs_are_an_inverters_own_readings(pvcem, tmp_path, header, inverters):
    job = JobFolder.create(tmp_path / "job", Job()).path
    log = table({header.format(n): power(0, 2000 + n) for n in (1, 2)}, ROWS)
    (path,) = pvcem("import", job, save(tmp_path, log), "--json").json["logs"]
    assert ("import-inverter-" in path) == inverters
