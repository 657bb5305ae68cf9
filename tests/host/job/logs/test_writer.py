import errno
from datetime import UTC, datetime

import pytest

from pvcem.core.errors import InputError
from pvcem.core.row import COLUMNS, Row, SourceKind
from pvcem.job.folder import JobFolder
from pvcem.job.logs.reader import read_logs
from pvcem.job.logs.writer import LogWriter
from pvcem.job.visit import LogRecord

START_S = datetime(2027, 6, 21, 12, tzinfo=UTC).timestamp()


@pytest.fixture
def folder(tmp_path):
    return JobFolder.create(tmp_path / "job")


@pytest.fixture
def writer(folder):
    writer = LogWriter(folder, "a1")
    yield writer
    writer.close()


def lines(path):
    return path.read_text(encoding="utf-8").splitlines()


class Failing:
    """A file whose next write stops half way."""

    def __init__(self, file, error):
        self._file, self._error = file, error

    def write(self, data):
        error, self._error = self._error, None
        if not error:
            return self._file.write(data)
        self._file.write(data[:10])
        raise error

    def __getattr__(self, name):
        return getattr(self._file, name)


def test_each_source_has_its_file_named_in_local_time(writer):
    writer.append([Row(START_S, "sim-1", 850.5, simulated=True), Row(None, "rp2-1", float("nan"))])
    assert [path.name for path in writer.paths] == [
        "a1_20270621-140000_sim-1.csv",
        "a1_untimed_rp2-1.csv",
    ]
    assert lines(writer.paths[0]) == [
        ",".join(COLUMNS),
        "2027-06-21T14:00:00.000+02:00,sim-1,850.5,,,,,,,,,,,,,,,,,,,,,,,,,,1,,,,3",
    ]
    assert lines(writer.paths[1])[1] == ",rp2-1,,,,,,,,,,,,,,,,,,,,,,,,,,,0,,,,3"


def test_the_repeated_hour_in_october_is_unambiguous(writer):
    change_s = datetime(2027, 10, 31, 1, tzinfo=UTC).timestamp()
    writer.append(Row(change_s + offset_s, "typed") for offset_s in (-1800, 1800))
    times = [line.split(",")[0] for line in lines(writer.paths[0])[1:]]
    assert times == ["2027-10-31T02:30:00.000+02:00", "2027-10-31T02:30:00.000+01:00"]


def test_no_old_name_is_used_again(folder, writer):
    (folder.readings_dir / "a1_20270621-140000_typed.csv").write_bytes(b"torn")
    gone = LogRecord(name="a1_20270621-140000-2_typed.csv", size_bytes=1, sha256="")
    folder.job.visits[0].logs.append(gone)
    writer.append([Row(START_S, "typed")])
    assert writer.paths[0].name == "a1_20270621-140000-3_typed.csv"


def test_a_full_disk_leaves_no_half_line_so_a_retry_is_safe(writer):
    writer.append([Row(START_S, "typed", 1)])
    log = writer._files["typed"]
    log.file = Failing(log.file, OSError(errno.ENOSPC, "full"))
    with pytest.raises(InputError, match="disk is full"):
        writer.append([Row(START_S, "typed", 2)])
    writer.append([Row(START_S, "typed", 2)])
    assert [line.split(",")[2] for line in lines(writer.paths[0])[1:]] == ["1", "2"]


def test_a_log_that_a_spreadsheet_has_locked_goes_on_in_a_new_file(writer):
    writer.append([Row(START_S, "typed", 1)])
    log = writer._files["typed"]
    log.file = Failing(log.file, PermissionError(errno.EACCES, "locked"))
    writer.append([Row(START_S, "typed", 2)])
    assert [[line.split(",")[2] for line in lines(p)[1:]] for p in writer.paths] == [["1"], ["2"]]


def test_a_hybrids_columns_come_back(writer):
    state = {"battery_w": -1200.5, "battery_soc_percent": 98, "grid_import_w": -3}
    state |= {"export_limit_w": 0, "power_limit_w": 4600}
    writer.append([Row(START_S, "inverter-A1", **state)])
    (series,) = read_logs(writer.paths, UTC).series
    assert {name: values[0] for name, values in series.columns.items()} == state


@pytest.mark.parametrize("text", ["ti", "time,source,irr", "time,source,current_step_a,fla"])
def test_a_log_cut_inside_its_header_holds_no_readings(tmp_path, text):
    (tmp_path / "a1_cut.csv").write_text(text, "utf-8")
    assert read_logs([tmp_path / "a1_cut.csv"], UTC).series == []


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        ("typed", SourceKind.TYPED),
        ("inverter-A1", SourceKind.LIVE_INVERTER),
        ("import-12", SourceKind.IMPORTED_LOGGER),
        ("import-inverter-12", SourceKind.IMPORTED_INVERTER),
        ("roof-inverter-room", SourceKind.BOARD),
    ],
)
def test_a_source_has_one_kind(source, kind):
    assert Row(START_S, source).kind is kind
