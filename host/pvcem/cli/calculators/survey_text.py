"""A survey's checks and facts as lines for the terminal."""

import textwrap
from collections.abc import Sequence

from pvcem.checks.verdict import Check, status_text
from pvcem.cli.common import aligned
from pvcem.core.pairs import Fact

_WIDTH = 79


def result_lines(checks: Sequence[Check], *groups: Sequence[Fact]) -> list[str]:
    """The checks with their notes, then each group of labelled facts as a paragraph."""
    table = [(c.name, c.value, c.limit, status_text(c.display_status, c.verdict)) for c in checks]
    lines = aligned(table, right=(1,)) if table else []
    for note in dict.fromkeys(check.note for check in checks if check.note):
        lines += textwrap.wrap(note, _WIDTH)
    indent = min(24, max((len(label) for group in groups for label, _text in group), default=0)) + 2
    for group in filter(None, groups):
        lines += [""] if lines else []
        for label, text in group:
            lines += textwrap.wrap(
                text.replace(" %", "\u00a0%"),
                _WIDTH,
                initial_indent=f"{label}  ".ljust(indent),
                subsequent_indent=" " * indent,
                break_on_hyphens=False,
                break_long_words=False,
            )
    return [line.replace("\u00a0", " ") for line in lines]
