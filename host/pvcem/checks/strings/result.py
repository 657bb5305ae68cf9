"""The string tests' results, as plain data."""

from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from typing import Any

from pvcem.checks.verdict import Check, DisplayStatus, Verdict, combine, display_status
from pvcem.core.errors import Notice

TESTS = ("polarity", "voc", "current", "pmax", "fill_factor", "insulation", "continuity")
# They are judged where an I-V tracer gave them, and never asked for.
TRACER_TESTS = ("pmax", "fill_factor")
# The readings behind each test.
READINGS = {
    "polarity": ("polarity",),
    "voc": ("voc_v",),
    "current": ("isc_a", "operating_a"),
    "pmax": ("pmax_w",),
    "fill_factor": ("fill_factor", "pmax_w"),
    "insulation": ("insulation_mohm", "test_v"),
    "continuity": ("continuity_ohm",),
}


@dataclass(frozen=True)
class Measured:
    """One row of readings. None is a value that was not given."""

    polarity: str | None = None
    voc_v: float | None = None
    isc_a: float | None = None
    operating_a: float | None = None
    # As `string_fields.Resistance` keeps them.
    insulation_mohm: str | None = None
    test_v: float | None = None
    continuity_ohm: str | None = None
    irradiance_w_m2: float | None = None
    module_c: float | None = None
    pmax_w: float | None = None
    fill_factor: float | None = None

    @property
    def curve_fill_factor(self) -> float | None:
        """The tracer's own figure, or else Pmax / (Voc × Isc)."""
        if self.fill_factor is None and self.pmax_w and self.voc_v and self.isc_a:
            return self.pmax_w / abs(self.voc_v * self.isc_a)
        return self.fill_factor


@dataclass(frozen=True)
class Comparison:
    """A reading against the datasheet, corrected to the moment, and against similar strings."""

    expected: float | None = None
    gap_pct: float | None = None
    like_gap_pct: float | None = None


@dataclass
class StringResult:
    measured: Measured
    voc: Comparison = Comparison()
    # Of the Isc, or of the operating current if only that was measured.
    current: Comparison = Comparison()
    pmax: Comparison = Comparison()
    fill_factor: Comparison = Comparison()
    least_insulation_mohm: float | None = None
    needed_test_v: int | None = None
    # By the names in `TESTS`. A test that does not apply is left out.
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    # By test: a code of `text.CAUSES`, or of `text.DOUBTS` if it could not be judged.
    reasons: dict[str, str] = field(default_factory=dict)
    # These place it in a job.
    array_id: str = ""
    string: int | None = None
    name: str = ""
    visit: int | None = None
    when: datetime | date | None = None
    simulated: bool = False
    # By test, oldest first: each time that it was made. The last one stands, unless the test is
    # among those that a repair has undone.
    records: dict[str, list["StringResult"]] = field(default_factory=dict)
    undone_by_repair: set[str] = field(default_factory=set)

    @property
    def day(self) -> date | None:
        return self.when.date() if isinstance(self.when, datetime) else self.when

    @property
    def figures(self) -> dict[str, tuple[float | None, float | None]]:
        """By test: what was read, and what was expected."""
        row = self.measured
        current_a = row.operating_a if row.isc_a is None else row.isc_a
        return {
            "voc": (row.voc_v, self.voc.expected),
            "current": (current_a, self.current.expected),
            "pmax": (row.pmax_w, self.pmax.expected),
            "fill_factor": (row.curve_fill_factor, self.fill_factor.expected),
        }

    @property
    def causes(self) -> list[str]:
        """The likeliest comes first. A string that passes may have one too."""
        reasons = self.reasons.items()
        return [code for test, code in reasons if self.verdicts.get(test) != "not_evaluated"]

    @property
    def doubts(self) -> list[str]:
        """Why readings could not be judged."""
        reasons = self.reasons.items()
        return [code for test, code in reasons if self.verdicts.get(test) == "not_evaluated"]

    @property
    def tested(self) -> bool:
        """The conditions alone are no test."""
        return (
            replace(self.measured, irradiance_w_m2=None, module_c=None, test_v=None) != Measured()
        )

    @property
    def verdict(self) -> Verdict:
        return combine(self.verdicts.values())

    @property
    def suspect(self) -> bool:
        """Within its limits, and yet with the mark of a fault."""
        return self.verdict != "fail" and bool(self.causes)

    @property
    def display_status(self) -> DisplayStatus:
        return display_status(self.verdict, marginal=self.suspect)

    def to_json(self) -> dict[str, Any]:
        operating = self.measured.isc_a is None and self.measured.operating_a is not None
        return vars(self.measured) | {
            "expected_voc_v": self.voc.expected,
            "voc_gap_pct": self.voc.gap_pct,
            "voc_like_gap_pct": self.voc.like_gap_pct,
            "expected_isc_a": None if operating else self.current.expected,
            "expected_operating_a": self.current.expected if operating else None,
            "current_gap_pct": self.current.gap_pct,
            "current_like_gap_pct": self.current.like_gap_pct,
            "expected_pmax_w": self.pmax.expected,
            "pmax_gap_pct": self.pmax.gap_pct,
            "fill_factor": self.measured.curve_fill_factor,
            "expected_fill_factor": self.fill_factor.expected,
            "least_insulation_mohm": self.least_insulation_mohm,
            "needed_test_v": self.needed_test_v,
            "verdict": self.verdict,
            "marginal": self.display_status == "marginal",
            "tests": self.verdicts,
            "likely_cause": self.causes[0] if self.causes else None,
            "causes": self.causes,
            "doubts": self.doubts,
        }


@dataclass(frozen=True)
class ColdVoc:
    """The highest voltage of the strings that share a length, a module type and an inverter."""

    voc_v: float
    coldest_c: float
    modules: int
    # The lower of the two limits, and whose it is: "inverter" or "module".
    limit_v: float | None
    limited_by: str | None
    most_modules: int | None
    verdict: Verdict
    array_ids: tuple[str, ...] = ()


@dataclass
class StringsResult:
    # Whether any string was tested. If none was, there are no rows and no checks.
    used: bool
    # One for each string, tested or not, in the job's order.
    rows: list[StringResult]
    cold: list[ColdVoc]
    # One for each kind of test, and the coldest Voc.
    checks: list[Check]
    warnings: list[Notice]

    @property
    def verdict(self) -> Verdict:
        return combine(check.verdict for check in self.checks)

    @property
    def simulated(self) -> bool:
        return any(row.simulated for row in self.rows)

    @property
    def period(self) -> tuple[date, date] | None:
        days = [row.day for row in self.rows if row.day]
        return (min(days), max(days)) if days else None

    def to_json(self) -> dict[str, Any]:
        return {
            "used": self.used,
            "verdict": self.verdict,
            "simulated": self.simulated,
            "tests": [
                {"array": row.array_id, "string": row.string, "name": row.name}
                | {"date": row.day and row.day.isoformat(), "visit": row.visit}
                | {"time": row.when.isoformat() if isinstance(row.when, datetime) else None}
                | row.to_json()
                for row in self.rows
            ],
            "coldest_voc": [asdict(each) for each in self.cold],
            "checks": [asdict(check) for check in self.checks],
        }
