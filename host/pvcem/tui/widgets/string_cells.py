"""A job's string tests as the cells of a grid."""

from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta

from textual.content import Content

from pvcem.checks.strings import entry
from pvcem.checks.strings.check import check_strings, design_of
from pvcem.checks.strings.result import StringResult
from pvcem.core.i18n import _
from pvcem.job.handover import StringTest
from pvcem.job.model import Job
from pvcem.job.string_tests import Place, places, stored_tests
from pvcem.tui import marks
from pvcem.tui.widgets.cell_grid import Column

CONDITIONS = ("irradiance_w_m2", "module_c")
# A value typed over this soon was a typing error. Later, it is a retest.
_CORRECTION = timedelta(minutes=5)
_TESTS = {
    "polarity": "polarity",
    "voc_v": "voc",
    "isc_a": "current",
    "operating_a": "current",
    "insulation_mohm": "insulation",
    "continuity_ohm": "continuity",
}
# The irradiance and temperature of a place's plane now, and whether they are simulated.
Live = Callable[[Place], tuple[dict[str, float], bool]]


def columns() -> list[Column]:
    shown = {
        "polarity": (_("Pol."), 4),
        "voc_v": ("Voc V", 6),
        "isc_a": ("Isc A", 5),
        "operating_a": ("Iop A", 5),
        "insulation_mohm": (_("Ins. MΩ"), 8),
        "continuity_ohm": (_("Earth Ω"), 8),
        "irradiance_w_m2": ("W/m²", 4),
        "module_c": ("°C", 4),
    }
    found = []
    for key, kind in StringTest.described().items():
        if key in shown:
            hint = _("Enter repeats the last one") if key in CONDITIONS else _(kind.hint)
            found.append(Column(key, *shown[key], f"{_(kind.label)}. {hint}", key == "polarity"))
    return found


class StringCells:
    def __init__(self, job: Job, day: date, live: Live, changed: Callable[[], None]) -> None:
        self._job, self._day, self._live, self._changed = job, day, live, changed
        self._kinds = StringTest.described()
        # Arrays whose strings are shown one by one, though none has a test yet.
        self.apart: set[str] = set()
        # The visit's tests as they were before the cell that is being typed.
        self._before: list[StringTest] | None = None
        self.reload()

    def reload(self) -> None:
        self.places = places(self._job, self.apart)
        self._stored = stored_tests(self._job)
        self.result = check_strings(self._job)
        rows = (row for row in self.result.rows if row.tested or row.records)
        self._results = {(row.array_id, row.string): row for row in rows}

    def __len__(self) -> int:
        return len(self.places)

    def judged(self, row: int) -> StringResult | None:
        return self._results.get(self.places[row].key)

    def begun(self, row: int) -> bool:
        """Whether the string has values on this visit, since its last repair."""
        return self.places[row].key in self._stored

    def name(self, row: int) -> str:
        return self.places[row].name

    def state(self, row: int) -> Content:
        if (result := self.judged(row)) is None:
            return Content()
        return (
            marks.warning(_("look again")) if result.suspect else marks.verdict_mark(result.verdict)
        )

    def text(self, row: int, key: str) -> str:
        value = getattr(self._stored.get(self.places[row].key), key, None)
        if key == "polarity":
            return {"ok": "+", "reversed": "-"}.get(value or "", "")
        return self._kinds[key].show(value)

    def is_wrong(self, row: int, key: str) -> bool:
        result = self.judged(row)
        failed = result is not None and result.verdicts.get(_TESTS.get(key, "")) == "fail"
        return failed and bool(self.text(row, key))

    def offer(self, row: int, key: str) -> str:
        if key not in CONDITIONS or self.text(row, key) or not self.begun(row):
            return ""
        plane_id = self.places[row].array.plane_id
        above = (n for n in reversed(range(row)) if self.places[n].array.plane_id == plane_id)
        return next(filter(None, (self.text(n, key) for n in above)), "")

    def is_skipped(self, row: int, key: str) -> bool:
        due = design_of(self._job, self.places[row]).tests_due
        if key in CONDITIONS and "voc" not in due:
            return True
        if key in _TESTS and _TESTS[key] not in due:
            return True
        if key == "operating_a":
            return bool(self.text(row, "isc_a"))
        return key in self._live(self.places[row])[0] and bool(self.text(row, key))

    def put(self, row: int, key: str, text: str) -> None:
        """Called as the cell is typed, so each call starts again from the tests as they were."""
        place, tests = self.places[row], self._job.visits[-1].string_tests
        if self._before is None:
            self._before = list(tests)
        tests[:] = [t.model_copy() if t.array_id == place.array.id else t for t in self._before]
        old = self._stored.get(place.key)
        live, simulated = self._live(place)
        # The board's values belong to a new reading. Mending a digit later must not take them.
        new = text.strip() and getattr(old, key, None) is None
        if not new or key not in ("voc_v", "isc_a", "operating_a"):
            live = {}
        # The current follows the irradiance, and the voltage the temperature.
        own = "module_c" if key == "voc_v" else "irradiance_w_m2"
        live = {k: v for k, v in live.items() if k == own or getattr(old, k, None) is None}
        just_typed = bool(old and old.entered and datetime.now(UTC) - old.entered < _CORRECTION)
        if place.string:
            self.apart.add(place.array.id)
        try:
            entry.record(
                self._job,
                place,
                {key: text, **live},
                self._day,
                correcting=just_typed,
                simulated=simulated and bool(live),
            )
        finally:
            self._changed()

    def end_edit(self, *, keep: bool) -> None:
        if self._before is not None and not keep:
            self._job.visits[-1].string_tests[:] = self._before
            self._changed()
        self._before = None
        self.reload()
