"""Zeroing the clamp: average its signal with no cable in its jaws, and give that to the board."""

import time
from collections.abc import Callable
from statistics import fmean

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _, num
from pvcem.link.board.connection import BoardConnection, Frame
from pvcem.link.board.device import Board

INSTRUCTION = N_("Take the clamp off the cable, close its jaws and hold it still, switched on.")

_READINGS = 5
_WAIT_S = 30.0
# Beyond these, the clamp is on a live cable or is being moved. Millivolts count for a clamp of
# unknown or low output, whose own offset can be worth more than an ampere.
_LARGEST_A, _LARGEST_MV = 1.0, 3.0
_SWING_A, _SWING_MV = 0.1, 0.3


def zero_clamp(
    board: Board,
    link: BoardConnection,
    mv_per_a: float | None,
    now_s: float,
    progress: Callable[[float], None],
) -> float:
    """Returns the new zero in mV. The board keeps it, and puts it in each later reading."""
    signals_mv = _collect(board, link, progress)
    zero_mv, mv_per_a = fmean(signals_mv), mv_per_a or 0
    if abs(zero_mv) > max(_LARGEST_MV, _LARGEST_A * mv_per_a):
        raise InputError(
            _(
                "The clamp gives {signal} mV, too much for a zero. Take it off the cable, "
                "press its own zero button and try again."
            ).format(signal=num(zero_mv, 1))
        )
    if max(signals_mv) - min(signals_mv) > max(_SWING_MV, _SWING_A * mv_per_a):
        raise InputError(_("The clamp's signal is unsteady. Hold it still and try again."))
    link.request("zero", clamp_zero_mv=zero_mv, zero_unix_s=round(now_s))
    return zero_mv


def _collect(board: Board, link: BoardConnection, progress: Callable[[float], None]) -> list[float]:
    signals_mv: list[float | None] = []

    def listen(frame: Frame) -> None:
        board.take(frame)
        signals_mv.append(frame["clamp_mv"])
        progress(min(1.0, len(signals_mv) / (_READINGS + 1)))

    deadline_s = time.monotonic() + _WAIT_S
    link.on_data = listen
    try:
        while len(signals_mv) <= _READINGS and time.monotonic() < deadline_s:
            board.keep_up(link)
            link.poll()
    finally:
        link.on_data = board.take
    # The first may have been under way before the user was ready.
    good_mv = [signal for signal in signals_mv[1:] if signal is not None]
    if len(good_mv) < _READINGS:
        raise InputError(_("The board has no signal from the clamp. Check its wiring."))
    return good_mv
