"""The recorder of an open job, and what the live screen shows of it. It outlives the pane."""

from collections import deque
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Protocol

from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.row import INVERTER, TYPED, Row
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array
from pvcem.link.board.status import Task
from pvcem.link.preparing import plane_text
from pvcem.link.recorder import Recorder
from pvcem.link.sharing import is_weather, shared_planes, split
from pvcem.tui.running_estimate import PlantEstimate, RunningEstimate

if TYPE_CHECKING:
    from pvcem.checks.result import JobResult

PLOT_SPAN_S = 600
READOUTS = ("irradiance_w_m2", "ambient_c", "module_c", "voltage_v", "current_a", "power_w")
# A board sends at least once a second. An inverter may take ten to answer.
_FRESH_S, _INVERTER_FRESH_S = 4.0, 25.0
# Notices that belong in the inverter's dialog, or that the title bar covers.
_QUIET = ("simulated", "battery")
UNCONFIRMED = "unconfirmed_map"


class OpenJob(Protocol):
    """What a measurement needs of the session."""

    array: Array
    ports: Sequence[str]
    now: Callable[[], float]
    simulated: bool

    @property
    def folder(self) -> JobFolder: ...

    def snapshot(self) -> tuple[JobFolder, Array]: ...


class Measurement:
    def __init__(self, session: OpenJob) -> None:
        self._session = session
        self.now = session.now
        self._finished_pull: Task | None = None
        self.plant = PlantEstimate(lambda: session.snapshot()[0])
        # Time and irradiance, one a second.
        self.trace: deque[tuple[float, float]] = deque(maxlen=PLOT_SPAN_S)
        # By the id of an array, or of an inverter that gives only its AC power: its latest row.
        self.strings: dict[str, Row] = {}
        self._newest: dict[str, tuple[float, Row]] = {}
        self._typed: dict[str, tuple[float, Row]] = {}
        self._plane_id: str | None = None
        self._follow(session.array.id)
        self._connect(paused=True)

    def _follow(self, array_id: str) -> None:
        self.array_id = array_id
        session = self._session
        self.estimate = RunningEstimate(session.folder, array_id, lambda: session.snapshot()[0])
        self._rang = False
        plane_id = shared_planes(session.folder.job).get(array_id)
        if plane_id and plane_id == self._plane_id:
            self._newest = {key: each for key, each in self._newest.items() if is_weather(each[1])}
            self._typed = {key: each for key, each in self._typed.items() if is_weather(each[1])}
        else:
            self.trace.clear()
            self._newest, self._typed, self.strings = {}, {}, {}
        self._plane_id = plane_id

    def _connect(self, *, paused: bool) -> None:
        session = self._session
        self.recorder = Recorder(session.folder, self.array_id, session.ports, self.now)
        self.recorder.paused = paused
        self.recorder.start()
        self.status = self.recorder.status()

    def reconnect(self, ports: Sequence[str]) -> None:
        """Use other ports. Stop the recorder first, in a thread: that can take a second."""
        self._session.ports = ports
        self._connect(paused=self.recorder.paused)
        self.estimate.redo(reread=True)

    @property
    def recording(self) -> bool:
        return self.status.connected and not self.recorder.paused

    def use_array(self, array_id: str) -> None:
        """Pauses, unless only inverters measure: the clamp or the cell has still to be moved."""
        same_plane = shared_planes(self._session.folder.job).get(array_id, "") == self._plane_id
        clamp = any(r.clamp_mv is not None for r in self._fresh_rows())
        if clamp or not same_plane:
            self.recorder.pause()
        self.recorder.select_array(array_id)
        self._follow(array_id)

    def job_changed(self) -> None:
        job = self._session.folder.job
        if all(array.id != self.array_id for array in job.arrays):
            self.use_array(self._session.array.id)
        plane_id = shared_planes(job).get(self.array_id)
        if plane_id and plane_id != self._plane_id and len(job.arrays) > 1:
            # Until the user says so, the cell is not known to lie in this plane.
            self.recorder.pause()
        self._plane_id = plane_id
        self.recorder.job_changed()
        self.estimate.redo()
        self.plant.stale = True

    @property
    def by_inverter(self) -> bool:
        """Whether an inverter is read for the plane in hand."""
        return self._plane_id is not None

    def plant_result(self) -> "JobResult | None":
        """Every string's result so far. It is kept up to date only while it is asked for."""
        self.plant.poll()
        return self.plant.result

    def plane_line(self) -> str:
        job = self._session.folder.job
        return plane_text(job, job.find_array(self.array_id)) if self.by_inverter else ""

    def inverter_notices(self) -> list[Notice]:
        """What keeps the inverters' readings from counting, or changes how they do."""
        found = [n for each in self.status.inverters for n in each.warnings if n.code not in _QUIET]
        if self.strings and not self.latest("irradiance_w_m2") and not self.latest("sensor_a"):
            text = _("No irradiance. Plug the board in, or press Enter and type it.")
            found.append(Notice("no_irradiance", text))
        return found

    def poll(self) -> list[Notice]:
        """Take in what has happened. Returns what the user must hear of, on whatever screen."""
        before, self.status = self.status, self.recorder.status()
        self._take(self.recorder.drain_all())
        self._take_unlogged()
        news = []
        pull = self.status.pull
        if pull and not pull.running and pull is not self._finished_pull:
            self._finished_pull = pull
            self.estimate.redo(reread=True)
        lost = before.board_connected and not self.status.board_connected
        were = {each.id for each in before.inverters if each.connected}
        lost |= any(each.id in were and each.trouble for each in self.status.inverters)
        if lost and not self.recorder.paused:
            news.append(Notice("link_lost", self.status.summary))
        self.estimate.poll()
        result = self.estimate.result
        if self.status.simulated or (result and result.simulated):
            self._session.simulated = True
        if result and result.enough and not self._rang and (self.live or self._typed):
            self._rang = True
            news.append(Notice("enough", _("Measuring longer no longer helps.")))
        return news

    def _take(self, logged: list[tuple[str, Row]]) -> None:
        self.plant.stale |= bool(logged)
        self.strings |= {owner: row for owner, row in logged if row.source.startswith(INVERTER)}
        now_s, ours = self.now(), (self.array_id, self._plane_id)
        rows = [row for owner_id, row in logged if owner_id in ours]
        for row in rows:
            if row.source == TYPED:
                given = (name for name in READOUTS if getattr(row, name) is not None)
                self._typed = {} if row.flags else self._typed | dict.fromkeys(given, (now_s, row))
                # Typed rows may share a time, so only the log can tell which are new.
                self.estimate.redo(reread=True)
                continue
            if not row.source.startswith(INVERTER):
                self._newest[row.source] = (now_s, row)
            if row.time is None or row.irradiance_w_m2 is None:
                continue
            if not self.trace or abs(row.time - self.trace[-1][0]) >= 0.95:
                self.trace.append((row.time, row.irradiance_w_m2))
        self.estimate.add([row for row in rows if row.source != TYPED])

    def _take_unlogged(self) -> None:
        now_s, inverters = self.now(), self.status.inverters
        for whole in self.recorder.drain_unlogged():
            for _owner_id, row in split(whole, self.array_id, self._plane_id):
                self._newest[row.source] = (now_s, row)
        offered = {owner_id: row for each in inverters for owner_id, row in each.rows.items()}
        # While recording, only what has reached the disk is shown.
        rows = offered if self.recorder.paused else self.strings
        self.strings = {
            owner_id: row
            for owner_id, row in rows.items()
            if owner_id in offered and now_s - (row.time or 0) < _INVERTER_FRESH_S
        }

    @property
    def earlier_day(self) -> date | None:
        """The day on which the readings that count began, if that was before today."""
        result, zone = self.estimate.result, self._session.folder.job.site.zone()
        day = result.period[0].date() if result and result.period else None
        return day if day and day < datetime.fromtimestamp(self.now(), zone).date() else None

    @property
    def has_typed(self) -> bool:
        return bool(self._typed)

    @property
    def live(self) -> bool:
        """Whether readings are arriving and being logged."""
        return not self.recorder.paused and bool(self._fresh_rows())

    @property
    def unrecorded(self) -> bool:
        """Whether the readouts show values that are not being logged."""
        return self.recorder.paused and bool(self._fresh_rows())

    def _fresh_rows(self) -> list[Row]:
        now_s = self.now()
        rows = [row for heard_s, row in self._newest.values() if now_s - heard_s < _FRESH_S]
        return [*rows, self.strings[self.array_id]] if self.array_id in self.strings else rows

    def latest(self, name: str) -> Row | None:
        """The row that gives a readout its value. An old value is never shown as a new one."""
        for row in self._fresh_rows():
            if getattr(row, name) is not None:
                return row
        if name in self._typed:
            typed_s, row = self._typed[name]
            if self.now() - typed_s <= self._session.folder.job.acceptance.max_age_slow_s:
                return row
        return None
