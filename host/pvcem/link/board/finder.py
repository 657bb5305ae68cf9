"""Keeps a connection to every board that it should, through unplugging and renamed ports."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from threading import Event, Lock, Thread

from pvcem.link.board import ports
from pvcem.link.board.connection import BoardConnection, Frame, Refused
from pvcem.link.board.device import Board
from pvcem.link.board.status import BoardStatus, LinkError, LinkState

SCAN_S = 0.5
# A stranger's port is left alone for this long, unless it is unplugged and comes back.
_REST_S = {LinkState.NOT_OURS: 60.0, LinkState.NO_FIRMWARE: 10.0, LinkState.WRONG_VERSION: 10.0}
# A bridge may be another program's. It gets a second glance, in case a board was starting up.
_BRIDGE_REST_S = (3.0, math.inf)
_BUSY_BRIDGE_REST_S = 10.0


class Finder:
    """Uses the named ports, or with none named, every port whose USB id could be a board's."""

    def __init__(self, named: Sequence[str], new_board: Callable[[str], Board]) -> None:
        self._named = list(dict.fromkeys(named))
        self._new_board = new_board
        self._stop = Event()
        self._lock = Lock()
        self._boards: dict[str, Board] = {}
        self._served: set[str] = set()
        # Ports on which no board has answered.
        self._unanswered = dict.fromkeys(self._named, LinkState.CONNECTING)
        self._workers: dict[str, Thread] = {}
        self._rest_until_s: dict[str, float] = {}
        self._glances: Counter[str] = Counter()
        # Ports that are known to be something else, such as an inverter's adapter.
        self.foreign: frozenset[str] = frozenset()

    def start(self) -> None:
        # Daemons, so that a driver that blocks can never keep the app from quitting.
        Thread(target=self._scan, name="pvcem-finder", daemon=True).start()

    def stop(self, wait_s: float) -> None:
        self._stop.set()
        deadline_s = time.monotonic() + wait_s
        with self._lock:
            workers = list(self._workers.values())
        for worker in workers:
            worker.join(max(0.0, deadline_s - time.monotonic()))

    def boards(self) -> list[Board]:
        with self._lock:
            return list(self._boards.values())

    def statuses(self) -> tuple[BoardStatus, ...]:
        with self._lock:
            known = [board.status for board in self._boards.values()]
            lost = {status.port for status in known if status.state is LinkState.LOST}
            # A lost board's own line says enough about its port, unless something else is there.
            silent = (LinkState.CONNECTING, LinkState.MISSING, LinkState.LOST)
            strangers = (LinkState.NOT_OURS, LinkState.BUSY)
            others = [
                BoardStatus(port, state)
                for port, state in self._unanswered.items()
                if not (port in lost and state in silent)
                # Once a board is found, other people's devices are of no interest.
                and not (known and state in strangers and port not in self._named)
            ]
        return (*known, *others)

    def _scan(self) -> None:
        while not self._stop.is_set():
            wanted = dict.fromkeys(self._named, False)
            if not self._named or any(b.status.state is LinkState.LOST for b in self.boards()):
                wanted = {
                    port.name: not port.is_board
                    for port in ports.plausible_ports()
                    if port.name.upper() not in self.foreign
                } | wanted
            with self._lock:
                self._workers = {p: each for p, each in self._workers.items() if each.is_alive()}
                self._unanswered = {p: s for p, s in self._unanswered.items() if p in wanted}
                self._rest_until_s = {p: s for p, s in self._rest_until_s.items() if p in wanted}
                self._glances = Counter({p: n for p, n in self._glances.items() if p in wanted})
                for port, listen_first in wanted.items():
                    resting = time.monotonic() < self._rest_until_s.get(port, 0)
                    if port not in self._workers and not resting and not self._stop.is_set():
                        self._launch(port, listen_first)
            self._stop.wait(SCAN_S)

    def _launch(self, port: str, listen_first: bool) -> None:
        if not self._named:
            self._unanswered.setdefault(port, LinkState.CONNECTING)
        worker = Thread(target=self._work, args=(port, listen_first), name=port, daemon=True)
        self._workers[port] = worker
        worker.start()

    def _work(self, port: str, listen_first: bool) -> None:
        try:
            link = BoardConnection(port, self._stop)
            try:
                self._serve(link, listen_first)
            finally:
                # At once: while it is open, the board would come back under another name.
                link.close()
        except (LinkError, Refused) as error:
            state = error.state if isinstance(error, LinkError) else LinkState.NOT_OURS
            with self._lock:
                if port in self._unanswered or state in _REST_S or state is LinkState.BUSY:
                    self._unanswered[port] = state
                if self._named and port not in self._named:
                    self._unanswered.pop(port, None)
                if port not in self._named:
                    rest_s = self._rest_s(port, state, listen_first)
                    self._rest_until_s[port] = time.monotonic() + rest_s

    def _rest_s(self, port: str, state: LinkState, bridge: bool) -> float:
        if bridge and state is LinkState.BUSY:
            return _BUSY_BRIDGE_REST_S
        if not bridge or state is not LinkState.NOT_OURS:
            return _REST_S.get(state, 0)
        if any(board.status.port == port for board in self._boards.values()):
            # One of ours was here, and may be about to restart.
            return _BRIDGE_REST_S[0]
        self._glances[port] += 1
        return _BRIDGE_REST_S[min(self._glances[port], len(_BRIDGE_REST_S)) - 1]

    def _serve(self, link: BoardConnection, listen_first: bool) -> None:
        early: list[Frame] = []
        link.on_data = early.append
        board_id = link.identify(listen_first)["board"]
        with self._lock:
            invited = not self._named or link.port in self._named or board_id in self._boards
            if not invited:
                raise LinkError(LinkState.NOT_OURS, link.port)
            if board_id in self._served:
                raise LinkError(LinkState.BUSY, link.port)
            if board_id not in self._boards:
                self._boards[board_id] = self._new_board(board_id)
            board = self._boards[board_id]
            self._served.add(board_id)
            self._unanswered.pop(link.port, None)
            self._unanswered.pop(board.status.port, None)
        try:
            for frame in early:
                board.take(frame)
            board.serve(link)
        finally:
            if self._stop.is_set():
                board.say_goodbye(link)
            with self._lock:
                self._served.discard(board_id)
