"""Comparing and listing users' text."""

import unicodedata
from collections.abc import Iterable

from pvcem.core.i18n import _


def fold_accents(text: object) -> str:
    """Text as it is compared: trimmed, in lower case, with no accents and with plain digits."""
    letters = unicodedata.normalize("NFKD", str(text).replace("º", "°").strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def short_list(names: Iterable[str], most: int = 6) -> str:
    """Up to `most` names in full. A longer list ends in "and 3 more"."""
    names = list(names)
    if len(names) <= most:
        return ", ".join(names)
    shown = names[: max(most - 1, 1)]
    return _("{names} and {count} more").format(
        names=", ".join(shown), count=len(names) - len(shown)
    )
