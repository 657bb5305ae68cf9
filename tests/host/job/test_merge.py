"""Two laptops work on copies of one job, through the commands, and then merge."""

import shlex
import shutil
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from pvcem.job.folder import JobFolder
from pvcem.job.logs.typed import typed_row
from pvcem.job.logs.writer import LogWriter
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array, Plane
from pvcem.job.staging import Staging
from pvcem.job.string_tests import stored_tests
from pvcem.job.survey import Obstacle


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    job = Job(
        site=Site(name="a", latitude_deg=40.4168, longitude_deg=-3.7038),
        modules=[Module(model="M", power_w=450)],
        planes=[Plane(tilt_deg=30, azimuth_deg=0)],
        arrays=[Array(name=name, series=10) for name in ("R 1", "R 2")],
    )
    return JobFolder.create(tmp_path_factory.mktemp("original"), job).path


@pytest.fixture
def run(pvcem, original, tmp_path, monkeypatch):
    """Jobs a and b: copies of a plant with two strings of 4,500 W."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        return pvcem(*shlex.split(line), "--json")

    for name in "ab":
        shutil.copytree(original, name)
    return run


def measure(job, name, power_w, day="2026-06-18"):
    folder = JobFolder.open(Path(job))
    values = {"irradiance_w_m2": 1000, "module_c": 25, "power_w": power_w}
    for minute in (10, 15, 20):
        with closing(LogWriter(folder, folder.job.find_array(name).id)) as writer:
            writer.append([typed_row(values, f"{day} 14:{minute}", 0, folder.job.site.zone())])


def powers(run, job="a"):
    arrays = run(f"check {job}").json["arrays"]
    return {each["name"]: each["power"]["p_stc_w"] for each in arrays}


def codes(run, line="check a"):
    return {each["code"] for each in run(line).json["warnings"]}


def contents(folder):
    paths = (p for p in Path(folder).rglob("*") if p.is_file() and p.name != ".lock")
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def job(name="a"):
    return JobFolder.open(Path(name)).job


def edit(name, change):
    folder = JobFolder.open(Path(name))
    change(folder.job)
    folder.save()


def put(path, text):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text)


def merged(run, line="merge a b"):
    """The merge's result, having checked that b is untouched and a second merge does nothing."""
    other = contents("b")
    result = run(line).json
    once = contents("a")
    assert not run(line).json["changed"]
    assert (contents("a"), contents("b")) == (once, other)
    return result


@pytest.mark.parametrize("other", ["b", "b.zip"])
def test_each_crew_measures_one_string(run, other):
    measure("a", "R 1", 4200)
    measure("b", "R 2", 3300)
    run("plant site b --client Comunidad")
    run("repair b --array 'R 2' --at '2026-06-18 10:00' --note Connector")
    for name, text in (("a/photos/1.txt", "a"), ("b/photos/1.txt", "b"), ("b/photos/ñ.txt", "c")):
        put(name, text)
    shutil.make_archive("b", "zip", ".", "b")
    alone = {"R 1": powers(run)["R 1"], "R 2": powers(run, "b")["R 2"]}
    assert not merged(run, f"merge a {other}")["conflicts"]
    assert powers(run) == alone and None not in alone.values()
    assert (job().site.client, [each.note for each in job().repairs]) == (
        "Comunidad",
        ["Connector"],
    )
    assert sorted(contents("a/photos").values()) == [b"a", b"b", b"c"]


def test_strings_added_on_both_laptops_keep_their_own_readings(run):
    for name, string, azimuth, power_w in (("a", "East", -90, 4000), ("b", "West", 90, 3000)):
        run(f"plant plane {name} --name {string} --tilt 20 --azimuth {azimuth}")
        run(f"plant strings {name} --name {string} --plane {string} --series 10")
        measure(name, string, power_w)
        run(f"test {name} --array {string} --insulation {power_w}")
    alone = powers(run) | {"West": powers(run, "b")["West"]}
    assert not merged(run)["conflicts"]
    assert powers(run) == alone
    west = job().find_array("West")
    assert job().plane_of(west).azimuth_deg == 90
    assert stored_tests(job())[west.id, None].insulation_mohm == "3000"
    # And back again, to the laptop that still has its own numbering.
    assert not run("merge b a").json["conflicts"]
    assert powers(run, "b") == alone
    assert len(contents("b/readings")) == len(contents("a/readings"))


def test_unnamed_strings_added_on_both_laptops_stay_two(run):
    for name, insulation_mohm in (("a", 0.2), ("b", 900)):
        run(f"plant strings {name} --series 10")
        run(f"test {name} --array a3 --insulation {insulation_mohm}")
    assert [each["code"] for each in merged(run)["warnings"]] == ["parts_kept_apart"]
    tests = stored_tests(job())
    assert [tests[each, None].insulation_mohm for each in ("a3", "a4")] == ["0.2", "900"]
    run("merge b a")
    assert len(job("b").arrays) == 4


def test_a_string_with_no_origin_comes_in_once(run):
    run("plant strings a --series 10")
    links = {"plane_id": "p1", "module_id": "m1", "inverter_id": "i1"}
    edit("b", lambda job: job.arrays.append(Array(id="a3", series=8, **links)))
    merged(run)
    run("merge b a")
    assert [[each.series for each in job(name).arrays[2:]] for name in "ab"] == [[10, 8], [8, 10]]


def test_a_string_added_on_both_laptops_to_one_input_is_one(run):
    for name in "ab":
        run(f"plant strings {name} --series 10 --input 3")
    assert not merged(run)["changed"]


def test_each_laptops_edit_of_a_string_can_be_kept(run):
    run("plant strings a --name Porch --series 10 --input 3")
    shutil.copy("a/job.toml", "b/job.toml")
    run("plant strings a --array a3 --input 4")
    run("plant strings b --array a3 --name Garage")
    assert run("merge a b --keep other --only arrays.a9.name").status == 2
    assert run("merge a b --keep other --only arrays.a3.name").status == 1
    assert run("merge a b --keep job").status == 0
    assert [(each.name, each.input) for each in job().arrays[2:]] == [("Garage", 4)]


def test_a_renamed_string_is_a_conflict_and_not_a_new_string(run):
    edit("b", lambda job: setattr(job.arrays[0], "name", "Garage"))
    assert [each["setting"] for each in merged(run)["conflicts"]] == ["arrays.a1.name"]
    assert len(job().arrays) == 2


@pytest.mark.parametrize("later", ["a", "b"])
def test_the_later_test_stands_and_both_stay(run, later):
    run(f"test {later} --array 'R 1' --insulation 250 --date 2026-06-19")
    run(f"test {'ab'.replace(later, '')} --array 'R 1' --insulation 0.2 --date 2026-06-18")
    merged(run)
    assert {test.insulation_mohm for test in job().visits[0].string_tests} == {"250", "0.2"}
    assert stored_tests(job())["a1", None].insulation_mohm == "250"


def test_two_tests_with_one_time_wait_for_a_choice(run):
    for name, value in (("a", "250"), ("b", "0.2")):
        run(f"test {name} --array 'R 1' --insulation {value} --date 2026-06-18")
        edit(name, lambda job: setattr(job.visits[0].string_tests[0], "entered", None))
    assert run("merge a b").status == 1
    merged(run, "merge a b --keep other")
    assert len(job().visits[0].string_tests) == 2
    assert stored_tests(job())["a1", None].insulation_mohm == "0.2"


@pytest.mark.parametrize(
    ("choice", "tilt_deg"), [("b --keep job", 30), ("b --keep other", 25), ("--keep job", 30)]
)
def test_a_conflict_is_shown_until_it_is_settled(run, choice, tilt_deg):
    run("plant plane b --tilt 25")
    measure("b", "R 2", 4200)
    (conflict,) = merged(run)["conflicts"]
    assert conflict["message"] == "Plane 1 › Tilt: 30° in this job, 25° in the other copy."
    assert (run("merge a b").status, job().planes[0].tilt_deg) == (1, 30)
    assert "merge_conflict" in codes(run) and powers(run)["R 2"]
    assert run(f"merge a {choice}").status == 0
    assert not merged(run)["conflicts"]
    assert job().planes[0].tilt_deg == tilt_deg and "merge_conflict" not in codes(run)


def test_two_sensors_constants_are_not_mixed(run):
    edit("a", lambda job: job.instruments.irradiance.enter("mv_at_1000_w_m2", "60"))
    edit("b", lambda job: job.instruments.irradiance.enter("mv_at_1000_w_m2", "75"))
    measure("b", "R 2", 4200)
    before = contents("a")
    assert "60 mV in this job, 75 mV" in run("merge a b").error
    assert contents("a") == before


def test_two_skylines_of_one_name_keep_their_photos(run):
    for name in "ab":
        for suffix in ("csv", "jpg"):
            put(f"{name}/horizons/skyline-1.{suffix}", name)
        obstacle = Obstacle(name=name, file="skyline-1.csv")
        edit(name, lambda job, new=obstacle: job.planes[0].survey.obstacles.append(new))
    merged(run)
    obstacles = job().planes[0].survey.obstacles
    assert [each.name for each in obstacles] == ["a", "b"]
    for each in obstacles:
        path = Path("a/horizons", each.file)
        assert path.read_text() == path.with_suffix(".jpg").read_text() == each.name


@pytest.mark.parametrize("ahead", ["a", "b"])
def test_last_visits_readings_stay_out_of_the_next(run, ahead):
    behind = "ab".replace(ahead, "")
    measure(behind, "R 1", 4400)
    measure(behind, "R 2", 4000, "2026-09-18")
    assert run(f"visit {ahead} --new --date 2026-09-18").status == 0
    edit(ahead, lambda job: job.visits[0].enter("date", "2026-06-18"))
    edit(behind, lambda job: job.visits[0].enter("date", "2026-06-18"))
    measure(ahead, "R 1", 3000, "2026-09-18")
    alone = powers(run, ahead)["R 1"]
    assert "logs_of_ended_visit" in {each["code"] for each in merged(run)["warnings"]}
    assert powers(run)["R 1"] == alone
    assert (len(job().visits), len(job().visits[0].logs)) == (2, 3)
    assert len(JobFolder.open(Path("a")).logs("a2")) == 3


def test_a_log_that_grew_is_taken_whole(run):
    measure("b", "R 1", 4200)
    for log in Path("b/readings").iterdir():
        put(f"a/readings/{log.name}", log.read_text().partition("\n")[0] + "\n")
    merged(run)
    assert contents("a/readings") == contents("b/readings")


def test_a_conflict_copy_of_the_settings_is_named_until_it_is_merged(run):
    run("plant site b --client Comunidad")
    run("plant strings b --name New --series 10")
    measure("b", "New", 4200)
    shutil.copytree("b/readings", "a/readings", dirs_exist_ok=True)
    copy = shutil.copy("b/job.toml", "a/job (conflicted copy 2026-06-18).toml")
    assert "conflict_copy" in codes(run)
    merged(run, f"merge a '{copy}'")
    assert job().site.client == "Comunidad" and "conflict_copy" not in codes(run)
    assert len(JobFolder.open(Path("a")).logs(job().find_array("New").id)) == 3


@pytest.mark.parametrize("name", ["{}-LAPTOP.csv", "{} (conflicted copy).csv"])
def test_a_conflict_copy_of_an_earlier_log_is_left_out(run, name):
    measure("a", "R 1", 4900)
    logs = list(Path("a/readings").iterdir())
    run("visit a --new")
    measure("a", "R 1", 3500, "2026-09-18")
    before = powers(run)
    for log in logs:
        shutil.copy(log, log.with_name(name.format(log.stem)))
    assert powers(run) == before and "log_copy" in codes(run)


def test_what_is_no_copy_of_the_job_is_refused(run):
    run("new c --name a --lat 40.4168 --lon -3.7038")
    put("notes.zip", "text")
    before = contents("a")
    assert "--same-plant" in run("merge a c").error
    assert "not a zip" in run("merge a notes.zip").error
    assert "several jobs" in run("merge a .").error
    assert "no such file" in run("merge a d").error
    assert contents("a") == before


def test_a_zip_made_on_windows(run):
    with zipfile.ZipFile("b.zip", "w") as archive:
        archive.write("b/job.toml", "Obra\\job.toml")
        archive.writestr("Obra\\photos\\faldXn.txt", "photo")
        archive.writestr("Obra/../../outside.txt", "not the job's")
    Path("b.zip").write_bytes(
        Path("b.zip").read_bytes().replace(b"faldXn", "faldón".encode("cp850"))
    )
    assert merged(run, "merge a b.zip")["added"]["files"] == 0
    assert contents("a/photos") == {Path("faldón.txt"): b"photo"}


def test_an_interrupted_merge_changes_nothing(run, monkeypatch):
    measure("b", "R 2", 4200)
    run("plant plane b --tilt 25")
    before = contents("a")

    def interrupt(*_arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(Staging, "write", interrupt)
    assert run("merge a b").status == 130
    assert contents("a") == before


def test_one_file_imported_in_two_ways_counts_once(run):
    for name, power_w in (("a", 4000), ("b", 3000)):
        rows = [f"2026-06-18 14:{minute},1000,25,{power_w}" for minute in range(10, 30)]
        put(f"{name}/readings/a1_20260618-141000_import-7.csv", "\n".join(rows))
    assert run("merge a b").status == 1
    assert list(contents("a/readings")) == list(contents("b/readings"))
    merged(run, "merge a b --keep other")
    (log,) = JobFolder.open(Path("a")).logs()
    assert log.read_text().endswith("3000")
    assert [text[-4:] for text in contents("a/readings/replaced").values()] == [b"4000"]
