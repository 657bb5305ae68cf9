"""The boards as a source of readings, and the errands that only a board can run."""

from collections.abc import Callable, Sequence

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _, num
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array
from pvcem.link.board.connection import BoardConnection
from pvcem.link.board.device import Board, Plan
from pvcem.link.board.finder import Finder
from pvcem.link.board.pull import Pull, PullResult
from pvcem.link.board.settings import board_settings, job_tag
from pvcem.link.board.status import NO_BOARD
from pvcem.link.board.task_run import Progress, TaskRun
from pvcem.link.board.zero import zero_clamp
from pvcem.link.store import Store


class Boards(Finder):
    """With no array to aim at, it leaves the boards' settings alone."""

    def __init__(
        self,
        folder: JobFolder | None,
        store: Store | None,
        ports: Sequence[str],
        now: Callable[[], float],
        rate_hz: int | None,
    ) -> None:
        super().__init__(ports, lambda board_id: Board(board_id, lambda: self._plan, store, now))
        self.pulled = PullResult()
        self.zero_mv: dict[str, float] = {}
        self.zero: TaskRun | None = None
        self.pull: TaskRun | None = None
        self.disk_problem: str | None = None
        self._folder, self._store, self._now, self._rate_hz = folder, store, now, rate_hz
        self._plan = Plan()

    def aim(self, folder: JobFolder, array: Array | None, recording: bool) -> None:
        self.foreign = frozenset(each.address.strip().upper() for each in folder.job.inverters)
        tag = self.disk_problem = None
        try:
            tag = job_tag(folder) if array and recording else None
        except (InputError, OSError) as error:
            self.disk_problem = str(error)
        settings = {"job": tag, **board_settings(folder, array, self._rate_hz)} if array else None
        array_ids = frozenset(each.id for each in folder.job.arrays)
        plan = Plan(settings, tag, array_ids, len(folder.job.visits))
        if plan != self._plan:
            self._plan = plan
            for board in self.boards():
                board.hurry()

    def notices(self) -> tuple[Notice, ...]:
        return tuple({n.code: n for board in self.boards() for n in board.notices}.values())

    def zero_clamp(self, mv_per_a: float | None = None) -> None:
        """Start zeroing. `zero` follows it. Show `INSTRUCTION` first.

        The zero is judged by `mv_per_a`, or else by the constant that the board holds.
        """

        def work(board: Board, link: BoardConnection, progress: Progress) -> None:
            zero_mv = zero_clamp(board, link, mv_per_a or board.mv_per_a, self._now(), progress)
            self.zero_mv[board.status.board_id] = zero_mv

        def outcome() -> tuple[str, list[Notice]]:
            zeros = " / ".join(num(zero_mv, 2) for zero_mv in self.zero_mv.values())
            return _("Clamp zeroed at {zero} mV. Put it back on the cable.").format(zero=zeros), []

        if self.zero and self.zero.status().running:
            return
        boards = self._connected()
        nobody = _("No connected board is set up with a clamp.") if boards else _(NO_BOARD)
        self.zero_mv = {}
        self.zero = TaskRun([board for board in boards if board.has_clamp], work, outcome, nobody)

    def pull_flash(self, claim_for: str | None = None) -> None:
        """Start fetching the boards' flash logs. `pull` follows it.

        Pulled rows go to the logs, not through `drain`: read the logs again when it ends.
        """
        folder, store = self._folder, self._store
        assert folder and store

        def settle() -> None:
            if not store.settle(30):
                raise InputError(store.problem or _("The disk is too slow. Pull again."))

        def work(board: Board, link: BoardConnection, progress: Progress) -> None:
            def between_chunks(share: float) -> None:
                progress(share)
                board.keep_up(link)

            # The board notes the time now, which is what its drift is worked out from.
            board.hurry()
            board.keep_up(link)
            board_id = board.status.board_id
            Pull(folder, board_id, self.pulled, between_chunks, settle, claim_for).run(link)
            board.hurry()
            board.keep_up(link)

        if self.pull and self.pull.status().running:
            return
        result = self.pulled = PullResult()
        self.pull = TaskRun(
            self._connected(), work, lambda: (result.message, result.warnings), _(NO_BOARD)
        )

    def _connected(self) -> list[Board]:
        return [board for board in self.boards() if board.status.connected]
