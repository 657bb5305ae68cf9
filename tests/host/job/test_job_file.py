import pytest

from pvcem.core.errors import InputError
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array


@pytest.fixture
def folder(tmp_path):
    return JobFolder.create(tmp_path / "Cañada")


def edit(folder, old, new):
    path = folder.path / "job.toml"
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    return text[: text.index(old)].count("\n") + 1


def test_saving_keeps_comments_and_edits_made_meanwhile(folder):
    edit(folder, 'client = ""', '# ring first\nclient = "Íñigo"')
    folder.job.site.enter("latitude_deg", "40°30'N")
    folder.job.planes[0].enter("tilt_deg", "30")
    folder.add(Array(name='East "[b]"'))
    folder.save()
    job = JobFolder.open(folder.path).job
    assert (job.site.client, job.site.latitude_deg) == ("Íñigo", 40.5)
    assert [(a.id, a.name, job.plane_of(a).tilt_deg) for a in job.arrays] == [
        ("a1", "", 30),
        ("a2", 'East "[b]"', 30),
    ]
    text = (folder.path / "job.toml").read_text("utf-8")
    assert "# ring first" in text
    assert text.count("latitude_deg") == 1


def test_removing_an_array_and_clearing_a_value(folder):
    for name in "bc":
        folder.add(Array(name=name, declared_w=500))
    folder.save()
    (folder.readings_dir / "a2_old.csv").touch()
    del folder.job.arrays[1]
    folder.job.arrays[1].enter("declared_w", " ")
    folder.add(Array(name="d"))
    folder.save()
    arrays = JobFolder.open(folder.path).job.arrays
    assert [(a.id, a.name, a.declared_w) for a in arrays[1:]] == [
        ("a3", "c", None),
        ("a4", "d", None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("# tilt_deg =", "tilt_deg = 120", "planes[1].tilt_deg: 120 is out of range"),
        ("# tilt_deg =", "tilt = 30", "Use: tilt_deg"),
        ("# dust =", "dust = 3", "Write 0.03 or 3 %"),
        ("# latitude_deg =", "latitude_deg = 40,4", "point for decimals"),
        ('mounting = "general"', 'mounting = "roof"', "general, superposition"),
    ],
)
def test_a_broken_file_names_its_line_and_is_left_alone(folder, pvcem, old, new, words):
    line = edit(folder, old, new)
    before = (folder.path / "job.toml").read_bytes()
    message = pvcem("check", folder.path).error
    assert f"job.toml, line {line}" in message
    assert words in message
    with pytest.raises(InputError):
        folder.save()
    assert (folder.path / "job.toml").read_bytes() == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_notepad_saves_it(folder, encoding):
    path = folder.path / "job.toml"
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding, "replace"))
    opened = JobFolder.open(folder.path)
    assert opened.job.model_dump() == folder.job.model_dump()
    opened.job.site.client = "Δ"
    opened.save()
    assert JobFolder.open(folder.path).job.site.name == "Cañada"


def test_a_short_file_written_by_hand_can_be_saved_to(tmp_path):
    (tmp_path / "job.toml").write_text('format = 1\nsite = { name = "x" }\n', "utf-8")
    folder = JobFolder.open(tmp_path)
    folder.job.site.client = "y"
    folder.job.arrays[0].losses.dust = 0.01
    folder.job.instruments.current.mv_per_a = 10
    folder.job.visits[0].notes = "one\ntwo"
    folder.save()
    assert JobFolder.open(tmp_path).job.model_dump() == folder.job.model_dump()


@pytest.mark.parametrize(
    "command", [["check"], ["report"], ["visit", "--new"], ["add", "--ambient", 9]]
)
def test_a_job_from_a_newer_release_is_refused_and_untouched(folder, pvcem, command):
    edit(folder, "format = 3", "format = 99\nfuture = true")
    before = {path: path.read_bytes() for path in folder.path.rglob("*") if path.is_file()}
    assert "newer pvcem" in pvcem(command[0], folder.path, *command[1:]).error
    assert {path: path.read_bytes() for path in folder.path.rglob("*") if path.is_file()} == before


def test_a_failed_save_leaves_the_old_file(folder, monkeypatch):
    def full(_descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    folder.job.site.client = "x"
    with pytest.raises(InputError, match="disk is full"):
        folder.save()
    assert JobFolder.open(folder.path).job.site.client == ""
    assert not list(folder.path.glob("*.tmp"))


def test_one_writer_at_a_time(folder, pvcem):
    with folder.locked():
        assert "another pvcem" in pvcem("add", folder.path, "--ambient", 20).error
    assert pvcem("add", folder.path, "--ambient", 20).status == 0


def test_new_never_overwrites(folder, pvcem):
    assert "already a job" in pvcem("new", folder.path).error


def test_a_thousands_mark_in_watts_is_never_taken_for_decimals(pvcem, tmp_path):
    assert "two ways" in pvcem("new", tmp_path / "job", "--declared", "25.000").error
    pvcem("new", tmp_path / "job", "--declared", "25 kW")
    path = tmp_path / "job/job.toml"
    path.write_text(path.read_text("utf-8").replace("25000.0", "25.000"), "utf-8")
    assert "no thousands mark" in pvcem("check", tmp_path / "job").error


def test_a_change_that_clashes_with_a_hand_edit_never_spoils_the_file(tmp_path):
    ours = JobFolder.create(tmp_path)
    theirs = JobFolder.open(tmp_path)
    theirs.add(Array(name="By hand"))
    theirs.save()
    ours.add(Array(name="In the app"))
    with pytest.raises(InputError, match="edited meanwhile"):
        ours.save()
    assert JobFolder.open(tmp_path).job.arrays[1].name == "By hand"
