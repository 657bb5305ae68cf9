"""What the host knows of one board. It outlasts the connection, and even the port's name."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import SimpleQueue
from typing import Any

from pvcem.core.errors import Notice
from pvcem.core.i18n import _, num
from pvcem.link.board.clock import LiveClock
from pvcem.link.board.connection import BoardConnection, Frame, Refused
from pvcem.link.board.settings import row_from
from pvcem.link.board.status import BoardStatus, LinkError, LinkState, SensorStatus
from pvcem.link.store import Store
from pvcem_shared import wire
from pvcem_shared.wire_reading import CAUSES, CHANNELS, SIGNALS

HEARTBEAT_S = 1.0
_QUANTITIES = ("irradiance_w_m2", "current_a", "voltage_v", "ambient_c", "module_c")
# More negative than a clamp's zero drifts.
_REVERSED_A = -0.5
_ZERO_LASTS_S = 12 * 3600


@dataclass(frozen=True)
class Plan:
    """What the boards are to do now. With no `settings`, they are left as they are."""

    settings: dict[str, Any] | None = None
    # Readings are stored when they carry this tag and one of these arrays.
    tag: str | None = None
    array_ids: frozenset[str] = frozenset()
    visit: int = 0


class Board:
    """Only the thread of its connection changes it. Any thread may read `status` and `notices`."""

    def __init__(
        self, board_id: str, plan: Callable[[], Plan], store: Store | None, now: Callable[[], float]
    ) -> None:
        self.status = BoardStatus("", LinkState.CONNECTING, board_id)
        # Work for the connection's thread, such as a pull.
        self.errands: SimpleQueue[Callable[[BoardConnection], None]] = SimpleQueue()
        self._plan = plan
        self._store = store
        self._now = now
        self._boot = ""
        self._clock = LiveClock()
        self._sequence: int | None = None
        # Readings that came before the board had been asked for its time and settings.
        self._early: deque[Frame] = deque(maxlen=600)
        self._report: Frame = {}
        self._latest: Frame = {}
        self._notices: dict[str, Notice] = {}
        self._beat_due_s = 0.0
        # Until a board has this run's settings, it marks its readings with an earlier array.
        self._set_up = False
        # Our checksum of the settings last accepted, and the board's. Firmware 1.0 works its own
        # out from single-precision floats, so the two may differ.
        self._accepted_crcs: tuple[int, int] | None = None

    @property
    def notices(self) -> list[Notice]:
        return list(self._notices.copy().values())

    @property
    def mv_per_a(self) -> float | None:
        return self._report.get("mv_per_a")

    @property
    def has_clamp(self) -> bool:
        return "current" in (self._report.get("sensors") or "")

    def serve(self, link: BoardConnection) -> None:
        """Keep the board set up and take its readings, until the link fails."""
        link.on_data = self.take
        self._beat_due_s = 0.0
        self.status = replace(self.status, port=link.port)
        try:
            while True:
                self.keep_up(link)
                if self.errands.empty():
                    link.poll()
                else:
                    self.errands.get()(link)
                    self._beat_due_s = 0.0
        finally:
            self.status = replace(self.status, state=LinkState.LOST)
            self._set_up = False

    def hurry(self) -> None:
        """Have the next heartbeat now, as when the plan has changed."""
        self._beat_due_s = 0.0

    def keep_up(self, link: BoardConnection) -> None:
        """A heartbeat, if one is due: check the clock and the settings, and confirm readings."""
        if time.monotonic() < self._beat_due_s:
            return
        self._beat_due_s = time.monotonic() + HEARTBEAT_S
        self._ask_status(link)
        # The board refuses these when it has restarted meanwhile. The next heartbeat sees that.
        with suppress(Refused):
            if self._clock.known:
                uptime_ms = self._report["uptime_ms"]
                unix_ms = round(self._clock.unix_s(uptime_ms) * 1000)
                link.request("time", boot=self._boot, uptime_ms=uptime_ms, unix_ms=unix_ms)
            if run := self._stored_run():
                link.request("stored", **run)
        settings = self._plan().settings
        if settings and not self._holds(settings):
            self._send_settings(link, settings)
        self._publish(LinkState.CONNECTED if self._clock.known else LinkState.CONNECTING)

    def say_goodbye(self, link: BoardConnection) -> None:
        """Confirm the last readings, so that the board does not keep them too."""
        if self._store and self._store.settle(0.2) and (run := self._stored_run()):
            with suppress(LinkError):
                link.send("stored", **run)

    def take(self, frame: Frame) -> None:
        if frame["board"] != self.status.board_id:
            return
        known = frame["boot"] == self._boot and self._clock.known
        if not known or self.status.state is LinkState.LOST:
            self._early.append(frame)
            self.hurry()
            return
        if self._sequence is not None:
            if frame["sequence"] <= self._sequence:
                return
            if lost := frame["sequence"] - self._sequence - 1:
                self.status = replace(self.status, lost_frames=self.status.lost_frames + lost)
        plan = self._plan()
        ours = self._set_up and plan.tag and frame["job"] == plan.tag
        wanted = ours and frame["array"] in plan.array_ids
        # A gap after stale frames from before this run is no loss.
        if wanted or self._sequence is not None:
            self._sequence = frame["sequence"]
        self._latest = frame
        if self._store and self._set_up:
            row = row_from(frame, frame["board"], self._clock.unix_s(frame["uptime_ms"]))
            if wanted:
                self._store.put((frame["array"], plan.visit), row)
            elif plan.tag is None:
                self._store.show(row)
        self._publish(self.status.state)

    def _holds(self, settings: dict[str, Any]) -> bool:
        ours, its = wire.settings_crc(settings), self._report["settings_crc"]
        return ours == its or (ours, its) == self._accepted_crcs

    def _stored_run(self) -> dict[str, Any] | None:
        run = self._store.stored_run(self.status.board_id) if self._store else None
        return dict(zip(("boot", "first", "last"), run, strict=True)) if run else None

    def _ask_status(self, link: BoardConnection) -> None:
        asked_s = self._now()
        report = link.request("status")
        answered_s = self._now()
        if report["board"] != self.status.board_id:
            raise LinkError(LinkState.LOST, link.port)
        if report["boot"] != self._boot:
            restarted = bool(self._boot)
            self.status = replace(self.status, restarts=self.status.restarts + restarted)
            self._boot, self._clock, self._latest = report["boot"], LiveClock(), {}
            self._sequence = 0 if restarted else None
        self._report = report
        settings = self._plan().settings
        if settings and self._holds(settings):
            self._set_up = True
        if self.status.state is LinkState.LOST:
            self.status = replace(self.status, state=LinkState.CONNECTING)
        if moved_s := self._clock.observe(asked_s, answered_s, report["uptime_ms"]):
            message = _(
                "This computer's clock moved by {seconds} s. Later readings follow it: "
                "check that it is right."
            ).format(seconds=num(moved_s, 0, signed=True))
            self._notices["clock_changed"] = Notice("clock_changed", message)
        if self._clock.known:
            self._take_early(answered_s)

    def _take_early(self, now_s: float) -> None:
        # Those of an earlier boot cannot be timed. The board's own log has them.
        early = [frame for frame in self._early if frame["boot"] == self._boot]
        self._early.clear()
        for frame in early:
            # On first contact, the buffers may hold frames from long before this run.
            if self._sequence is not None or now_s - self._clock.unix_s(frame["uptime_ms"]) < 2:
                self.take(frame)

    def _send_settings(self, link: BoardConnection, settings: dict[str, Any]) -> None:
        try:
            link.request("set", **settings)
        except Refused as refusal:
            message = _(
                "The board refuses the setting {name}, so nothing is logged. Check it in the job."
            ).format(name=refusal.args[0])
            self._notices["setting_refused"] = Notice("setting_refused", message)
            return
        self._notices.pop("setting_refused", None)
        self._set_up = True
        self._latest = {}
        boot = self._boot
        self._ask_status(link)
        if self._boot == boot:
            self._accepted_crcs = wire.settings_crc(settings), self._report["settings_crc"]

    def _publish(self, state: LinkState) -> None:
        report, settings = self._report, self._plan().settings
        modbus = bool(settings and settings["modbus"])
        self.status = replace(
            self.status,
            state=state,
            firmware=report["firmware"],
            simulated=bool(report["simulated"]),
            rate_hz=report["rate_hz"],
            sensors=tuple(
                SensorStatus(channel, self._sensor_state(channel, signal, quantity), modbus)
                for channel, signal, quantity in zip(CHANNELS, SIGNALS, _QUANTITIES, strict=True)
            ),
            flash=report["flash"],
            flash_bytes=report["flash_bytes"],
            flash_free_bytes=report["flash_free_bytes"],
        )
        zero_age_s = self._now() - (report["zero_unix_s"] or 0)
        if self.has_clamp and abs(zero_age_s) > _ZERO_LASTS_S and not self.status.simulated:
            message = _("The clamp has not been zeroed today. Zero it before measuring.")
            self._notices["clamp_not_zeroed"] = Notice("clamp_not_zeroed", message)
        else:
            self._notices.pop("clamp_not_zeroed", None)

    def _sensor_state(self, channel: str, signal: str, quantity: str) -> str:
        faults = dict(flag.split(":")[:2] for flag in (self._latest.get("flags") or "").split())
        if channel in faults:
            return faults[channel] if faults[channel] in CAUSES else "corrupt"
        if (value := self._latest.get(quantity)) is not None:
            return "reversed" if channel == "current" and value < _REVERSED_A else "ok"
        if self._latest.get(signal) is not None:
            return "raw"
        return "waiting" if channel in (self._report["sensors"] or "") else "unused"
