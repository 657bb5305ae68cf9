"""The plant at one look: a row for each inverter, and a cell for each of its inputs.

The app and the report draw the same map. Every state has a sign, so none depends on colour.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from pvcem.checks.result import ArrayResult, JobResult
from pvcem.checks.total import Subtotal
from pvcem.core.i18n import N_, _, num

State = Literal["sound", "rough", "suspect", "low", "fail", "dead", "miswired", "unmeasured"]

# Both the terminal and the report's typeface have these signs.
SIGNS: dict[State, str] = {
    "sound": "✓",
    "rough": "≈",
    "suspect": "!",
    "low": "▼",
    "fail": "×",
    "dead": "Ø",
    "miswired": "→",
    "unmeasured": "?",
}
_MEANINGS: dict[State, str] = {
    "sound": N_("passes"),
    "rough": N_("passes, rough estimate"),
    "suspect": N_("passes, but look at it"),
    "low": N_("low"),
    "fail": N_("fails"),
    "dead": N_("no current"),
    "miswired": N_("on another plane"),
    "unmeasured": N_("not evaluated"),
}
# A table says as much for fewer strings.
_FEWEST_STRINGS = 4


@dataclass(frozen=True)
class MapCell:
    array_id: str
    state: State
    # From the declared power. Strings that were measured as one share theirs.
    deviation_pct: float | None

    @property
    def sign(self) -> str:
        return SIGNS[self.state]

    @property
    def text(self) -> str:
        """At most five characters. Near the limit, the decimal tells a pass from a fail."""
        if self.deviation_pct is None:
            return self.sign
        decimals = 1 if abs(self.deviation_pct) < 10 else 0
        return self.sign + num(self.deviation_pct, decimals, signed=True)


@dataclass(frozen=True)
class MapRow:
    name: str
    # The first is on input 1. None is an input with no string.
    cells: Sequence[MapCell | None]


@dataclass(frozen=True)
class PlantMap:
    rows: list[MapRow]
    # False if the job does not give every string's input. The cells then follow the job's order.
    by_input: bool

    @property
    def columns(self) -> int:
        return max(len(row.cells) for row in self.rows)

    @property
    def heading(self) -> str:
        return _("Input") if self.by_input else _("String")

    def folded(self, most_columns: int) -> Iterator[MapRow]:
        """A longer row goes on in further rows, each named by its range of inputs."""
        for row in self.rows:
            for first in range(0, len(row.cells), most_columns):
                cells = row.cells[first : first + most_columns]
                yield MapRow(f"{first + 1}–{first + len(cells)}" if first else row.name, cells)

    def legend(self) -> dict[State, str]:
        """Of the states that it shows."""
        shown = {cell.state for row in self.rows for cell in row.cells if cell}
        return {state: _(words) for state, words in _MEANINGS.items() if state in shown}


def plant_map(result: JobResult) -> PlantMap | None:
    """None for a small plant, and until a string has been measured."""
    cells = {each.array.id: _cell(each) for each in result.arrays}
    if len(cells) < _FEWEST_STRINGS or all(cell.state == "unmeasured" for cell in cells.values()):
        return None
    job = result.job
    inverters = [(each, arrays) for each in job.inverters if (arrays := job.arrays_of(each))]
    by_input = all(
        len({array.input for array in arrays} - {None}) == len(arrays)
        for _each, arrays in inverters
    )
    rows = []
    for inverter, arrays in inverters:
        placed = {
            (array.input or 0) if by_input else place: cells[array.id]
            for place, array in enumerate(arrays, 1)
        }
        rows.append(MapRow(inverter.title(), [placed.get(n + 1) for n in range(max(placed))]))
    return PlantMap(rows, by_input)


def _cell(result: ArrayResult) -> MapCell:
    """Of its power alone: a long cable or a shaded plane is no fault of the string's modules."""
    power = result.power
    if result.group and power.verdict == "not_evaluated" and not power.likely_cause:
        power = result.group.power
    state: State
    if power.likely_cause == "dead":
        state = "dead"
    elif power.likely_cause == "wrong_plane":
        state = "miswired"
    elif power.verdict == "not_evaluated":
        state = "unmeasured"
    elif power.verdict == "fail":
        state = "fail" if power.display_status == "fail" else "low"
    elif result.diagnosis or (result.standing and result.standing.stands_out):
        state = "suspect"
    else:
        state = "sound" if power.display_status == "pass" else "rough"
    judged = power.verdict != "not_evaluated"
    return MapCell(result.array.id, state, power.shown_deviation_pct if judged else None)


def caption() -> str:
    return _("Figures are the deviation from the declared power, in %.")


def own_rule_text() -> str:
    return _("The annex judges the plant's total. The limit for each string is pvcem's own rule.")


def subtotal_headings() -> list[str]:
    return [_("Subtotal"), _("Strings"), _("Declared"), _("Power at CEM"), _("Deviation")]


def subtotal_rows(subtotals: Sequence[Subtotal]) -> list[list[str]]:
    """A row's powers are those of its measured strings, so that they can be compared."""
    rows = []
    for each in subtotals:
        total = each.total
        count = str(total.arrays)
        if not total.complete:
            count = _("{passed} of {count}").format(passed=total.measured_arrays, count=count)
        declared_w = total.measured_declared_w if total.measured_arrays else total.declared_w
        powers = [f"{num(w, 0)} W" if w is not None else "–" for w in (declared_w, total.p_stc_w)]
        gap_pct = total.shown_deviation_pct
        gap = "–" if gap_pct is None else f"{num(gap_pct, 1, signed=True)} %"
        rows.append([each.name, count, *powers, gap])
    return rows
