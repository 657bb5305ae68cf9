"""Progress on stderr, for work that turns out to be long."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

# Shorter work shows nothing, so an error stays the only line.
QUIET_S = 1.0


@contextmanager
def progress_line(label: str, as_json: bool) -> Iterator[Callable[[float], None]]:
    """On a terminal, one line that is redrawn and then wiped. Elsewhere, a line now and then."""
    terminal = sys.stderr.isatty()
    due_s, shown = monotonic() + (QUIET_S / 4 if terminal else 3 * QUIET_S), ""

    def report(share: float) -> None:
        nonlocal due_s, shown
        if monotonic() >= due_s and (terminal or not as_json):
            due_s = monotonic() + (QUIET_S / 10 if terminal else 3 * QUIET_S)
            shown = f"{label} {int(100 * share):3} %"
            print(shown, end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown and terminal:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
