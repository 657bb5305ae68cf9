"""The job's inverters as a source of readings: one thread and one connection for each address."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from threading import Event, Thread

from pvcem.core.errors import InputError
from pvcem.core.row import Row
from pvcem.job.folder import JobFolder
from pvcem.job.module_logs import modules_owner
from pvcem.job.plant import Array
from pvcem.link.inverter.address import Address, parse_address
from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.find import Connection, Found
from pvcem.link.inverter.known import families_of
from pvcem.link.inverter.method import Method
from pvcem.link.inverter.modules import Reports
from pvcem.link.inverter.status import InverterStatus
from pvcem.link.inverter.wiring import Target, Wiring, module_row, rows_of, wire
from pvcem.link.store import Store

RETRY_S = 1.0
# The clock may be a simulated one, so it is looked at this often.
_LONGEST_REST_S = 0.25
# A reading that took longer cannot be joined to the sun of its moment.
_SLOWEST_S = 45.0
# A unit that does not answer gets no more than this share of a bus's time.
_RETRY_SHARE = 0.2


@dataclass(eq=False)
class _Watch:
    """One inverter. `aim` sets its target, and only its address's thread sets the rest."""

    target: Target
    status: InverterStatus
    found: Found | None = None
    method: Method = field(default_factory=Method)
    reports: Reports = field(default_factory=Reports)
    why_ac: str = ""
    # The first seen, for a job that has none.
    serial: str = ""
    second: int | None = None
    retry_s: float = 0.0

    @property
    def period_s(self) -> int:
        found = self.found
        return found.family.period_s if found and not found.identity.simulated else 1

    def is_due(self, second: int) -> bool:
        rested = self.second is None or abs(second - self.second) >= self.period_s
        return rested and time.monotonic() >= self.retry_s


@dataclass
class _Worker:
    thread: Thread
    stop: Event
    wake: Event


def _plain(serial: str) -> str:
    return "".join(filter(str.isalnum, serial)).upper()


class Inverters:
    """Each is read once a second. Only the strings on the plane in hand are logged."""

    def __init__(self, store: Store | None, now: Callable[[], float], limit: int | None) -> None:
        self._store, self._now, self._limit = store, now, limit
        self._watches: dict[str, _Watch] = {}
        self._at: dict[Address, list[_Watch]] = {}
        self._workers: dict[Address, _Worker] = {}
        self._titles: dict[str, str] = {}
        # The plane and the visit that are being recorded.
        self._recording: tuple[str, int] | None = None
        self._running = False

    def start(self) -> None:
        self._running = True
        self._staff()

    def stop(self, wait_s: float) -> None:
        workers, self._running = list(self._workers.values()), False
        self._staff()
        deadline_s = time.monotonic() + wait_s
        for worker in workers:
            worker.thread.join(max(0.0, deadline_s - time.monotonic()))

    def aim(self, folder: JobFolder, array: Array | None, recording: bool) -> None:
        job, watches = folder.job, {}
        at: dict[Address, list[_Watch]] = {}
        for part in (each for each in job.inverters if array and each.address):
            target, watch = Target.of(job, part), self._watches.get(part.id)
            if watch is None or not _still_fits(watch, target):
                watch = _Watch(target, InverterStatus(part.id, part.address))
            watches[part.id] = watch
            if target != watch.target:
                watch.target = target
                watch.status = self._judged(watch, watch.status)
            try:
                families = families_of(part.maker)
                at.setdefault(parse_address(part.address), []).append(watch)
            except InputError as error:
                watch.status = replace(watch.status, mistake=str(error))
            else:
                if families and not watch.status.maker:
                    watch.status = replace(watch.status, maker=families[0].key)
        self._titles = {part.id: part.title() for part in job.parts()} if watches else {}
        self._watches, self._at = watches, at
        self._recording = (array.plane_id, len(job.visits)) if array and recording else None
        self._staff()

    def statuses(self) -> tuple[InverterStatus, ...]:
        return tuple(replace(each.status, titles=self._titles) for each in self._watches.values())

    def have_read(self, second: int) -> bool:
        """Whether each has failed, has all its readings, or has been read since that time."""
        return all(
            each.status.recorded == self._limit
            or each.status.polled_s >= second + 1 - each.period_s
            if each.status.connected
            else each.status.settled
            for each in list(self._watches.values())
        )

    def hurry(self) -> None:
        """Look at the clock now, as when a simulated one has been moved."""
        for worker in list(self._workers.values()):
            worker.wake.set()

    def _staff(self) -> None:
        wanted = self._at if self._running else {}
        for address in self._workers.keys() - wanted:
            worker = self._workers.pop(address)
            worker.stop.set()
            worker.wake.set()
        for address in wanted.keys() - self._workers:
            events = Event(), Event()
            thread = Thread(target=self._work, args=(address, *events), daemon=True)
            self._workers[address] = _Worker(thread, *events)
            thread.start()

    def _work(self, address: Address, stop: Event, wake: Event) -> None:
        with closing(Connection(address, stop)) as connection:
            while not stop.is_set():
                wake.clear()
                second, watches = int(self._now()), self._at.get(address, [])
                for watch in watches:
                    wanted = watch.status.recorded != self._limit and not stop.is_set()
                    if wanted and watch.is_due(second):
                        self._try(connection, watch, watches, stop)
                wake.wait(min(_LONGEST_REST_S, max(0.0, second + 1 - self._now())))

    def _try(
        self, connection: Connection, watch: _Watch, sharing: list[_Watch], stop: Event
    ) -> None:
        start_s = time.monotonic()
        try:
            watch.found = watch.found or _find(connection, watch, sharing)
            self._poll(watch, watch.found)
        except Fault as fault:
            if stop.is_set():
                return
            # Whoever answers next is asked who it is.
            for each in sharing if fault.trouble is Trouble.DROPPED else [watch]:
                each.found = None
            rest_s = RETRY_S
            if any(each.found for each in sharing):
                rest_s += (time.monotonic() - start_s) / _RETRY_SHARE
            else:
                connection.close()
            watch.retry_s = time.monotonic() + rest_s
            watch.status = replace(
                watch.status, trouble=fault.trouble, reading=None, wiring=Wiring(), rows={}
            )

    def _poll(self, watch: _Watch, found: Found) -> None:
        recording, asked_s = self._recording, self._now()
        reading = found.read()
        answered_s, identity = self._now(), found.identity
        watch.second, watch.serial = int(asked_s), watch.serial or identity.serial
        watch.why_ac = watch.method.why_ac(identity, reading)
        # One that straddles a pause or a change of plane belongs to neither side.
        recording = recording if recording == self._recording else None
        status = replace(
            watch.status,
            trouble=None,
            maker=found.family.key,
            unit=found.unit,
            identity=identity,
            reading=reading,
            last_reading=reading,
            polls=watch.status.polls + 1,
            recorded=watch.status.recorded + bool(recording),
            polled_s=round((asked_s + answered_s) / 2, 3),
        )
        status = self._judged(watch, status)
        if self._store and recording:
            plane_id, visit = recording
            for owner_id, row in _new_rows(watch, status, plane_id):
                if not 0 <= answered_s - asked_s <= _SLOWEST_S:
                    row.flags = "inverter:slow"
                self._store.put((owner_id, visit), row)
        watch.status = status

    def _judged(self, watch: _Watch, status: InverterStatus) -> InverterStatus:
        """With what its last reading means for the job as it is now."""
        target, identity, reading = watch.target, status.identity, status.reading
        if identity is None or reading is None:
            return status
        expected = (target.serial or watch.serial) if identity.serial else ""
        expected = "" if _plain(expected) == _plain(identity.serial) else expected
        same_as, wiring = self._same_as(watch, identity.serial), wire(target, reading, watch.why_ac)
        rows = rows_of(target, identity, reading, wiring, status.polled_s)
        rows = {} if expected or same_as else rows
        status = replace(status, export_limit_w=target.export_limit_w)
        return replace(status, wiring=wiring, rows=rows, expected_serial=expected, same_as=same_as)

    def _same_as(self, watch: _Watch, serial: str) -> str:
        """Another of the job's inverters with this serial. One that the job says has it wins."""
        if not serial:
            return ""
        claims = [
            each
            for each in self._watches.values()
            if each is watch or (each.found and each.found.identity.serial == serial)
        ]
        first = min(claims, key=lambda e: _plain(e.target.serial) != _plain(serial), default=watch)
        return "" if first is watch else first.target.id


def _new_rows(watch: _Watch, status: InverterStatus, plane_id: str) -> Iterator[tuple[str, Row]]:
    """Those of the strings on one plane and of their modules, each with the id of its log."""
    if status.problem or not (status.identity and status.reading):
        return
    here = {string.id for string in watch.target.strings if string.plane_id == plane_id}
    modules = status.wiring.modules
    for owner_id, row in status.rows.items():
        own = modules.get(owner_id, [])
        metered = status.reading.ac_is_metered and len(own) == len(status.reading.modules)
        on_plane = owner_id in here or (here and owner_id == status.id)
        if on_plane and (metered or watch.reports.are_new(owner_id, own)):
            yield owner_id, row
    for array_id in here & modules.keys():
        for module in modules[array_id]:
            if module.reachable and watch.reports.are_new(module.module, [module]):
                row = module_row(status.identity, array_id, module, status.polled_s)
                yield modules_owner(status.id), row


def _still_fits(watch: _Watch, target: Target) -> bool:
    """Writing down in the job what was found is no reason to look again."""
    before, status = watch.target, watch.status
    return (
        target.address == before.address
        and target.unit in (before.unit, status.unit)
        and target.maker in (before.maker, status.maker)
        and not (status.mistake and target.maker != before.maker)
    )


def _find(connection: Connection, watch: _Watch, sharing: list[_Watch]) -> Found:
    target, status = watch.target, watch.status
    # What was found before comes first, unless something else is there now.
    known = status.identity and status.trouble is not Trouble.UNKNOWN
    unit, maker = (status.unit, status.maker) if known else (target.unit, target.maker)
    others = [each for each in sharing if each is not watch]
    taken = {n for each in others for n in (each.target.unit, each.status.unit) if n is not None}
    return connection.find(unit, maker, taken)
