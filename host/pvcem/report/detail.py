"""How much a report prints."""

from enum import IntEnum

# A house has no more.
FEW_STRINGS = 6


class Detail(IntEnum):
    # Every result, but only the figures and working that explain one which does not pass.
    LEAST = 0
    USUAL = 1
    # For a technician: the working of every string, advice, column mappings and hashes.
    FULL = 2


def most_pages(strings: int) -> int:
    """A client's report that runs longer than this, photographs apart, drops to LEAST."""
    return 5 if strings <= FEW_STRINGS else 8
