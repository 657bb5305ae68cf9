"""One piece of work, such as a pull, done by each of some boards in its own thread."""

from collections.abc import Callable, Sequence
from functools import partial

from pvcem.core.errors import InputError, Notice
from pvcem.link.board.connection import BoardConnection, Refused
from pvcem.link.board.device import Board
from pvcem.link.board.status import LinkError, LinkState, Task

Progress = Callable[[float], None]


class TaskRun:
    """`outcome` gives the words for a success, once every board is done."""

    def __init__(
        self,
        boards: Sequence[Board],
        work: Callable[[Board, BoardConnection, Progress], None],
        outcome: Callable[[], tuple[str, Sequence[Notice]]],
        if_no_board: str,
    ) -> None:
        self._work = work
        self._outcome = outcome
        self._shares = dict.fromkeys(boards, 0.0)
        self._pending = set(boards)
        self._problem = "" if boards else if_no_board
        for board in boards:
            board.errands.put(partial(self._errand, board))

    def status(self) -> Task:
        for board in self._pending.copy():
            if (status := board.status).state is LinkState.LOST:
                self._end(board, status.advice)
        progress = sum(self._shares.values()) / max(1, len(self._shares))
        if self._pending:
            return Task(True, progress)
        if self._problem:
            return Task(False, progress, True, self._problem)
        message, notices = self._outcome()
        return Task(False, 1.0, False, message, tuple(notices))

    def _errand(self, board: Board, link: BoardConnection) -> None:
        # It was given up while the board was away, and the user has been told so.
        if board not in self._pending:
            return
        try:
            self._work(board, link, partial(self._shares.__setitem__, board))
        except (InputError, Refused, LinkError) as error:
            self._end(board, str(error))
            if isinstance(error, LinkError):
                raise
        else:
            self._end(board)

    def _end(self, board: Board, problem: str = "") -> None:
        self._problem = self._problem or problem
        self._pending.discard(board)
