"""The manual's table of families is made from their descriptions."""

import os
import re
from itertools import groupby
from pathlib import Path

from pvcem.link.inverter.known import FAMILIES

PAGE = Path(__file__).parents[4] / "docs" / "inverters.md"
HEADER = "| `--maker` | Confirmed on real dumps | From published maps only |\n|---|---|---|\n"


def table():
    lines = []
    for key, group in groupby(sorted(FAMILIES.values(), key=_maker), _maker):
        families = list(group)
        cells = ["; ".join(e.series for e in families if e.confirmed is c) for c in (True, False)]
        lines.append(f"| `{key}` | {cells[0]} | {cells[1]} |\n".replace("|  |", "| |"))
    return HEADER + "".join(lines)


def _maker(family):
    return family.maker_key


def test_the_manual_lists_every_family_with_its_evidence():
    text = PAGE.read_text("utf-8")
    fresh = re.sub(re.escape(HEADER) + r"(\|.*\n)*", table(), text)
    if os.environ.get("PVCEM_UPDATE_SNAPSHOTS"):
        PAGE.write_text(text := fresh, "utf-8", newline="\n")
    assert table() in text
