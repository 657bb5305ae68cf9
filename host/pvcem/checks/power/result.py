"""The result of Anexo I for one string."""

from dataclasses import dataclass, field
from datetime import date, datetime
from math import hypot, sqrt
from typing import Any

import numpy as np

from pvcem.checks.power.judgement import PowerFigure
from pvcem.checks.verdict import Check, Verdict
from pvcem.core.errors import Notice, warnings_json
from pvcem.core.readings import Floats, Mask


@dataclass(frozen=True)
class Term:
    """A line of the annex's table IV."""

    key: str
    symbol: str
    label: str
    value: float
    unit: str
    decimals: int
    origin: str


@dataclass(frozen=True)
class BudgetTerm:
    """A source of uncertainty: its effect on the power at k = 2, and its share of the variance."""

    code: str
    label: str
    uncertainty_pct: float
    share: float
    advice: str
    # The part that is each string's own. The rest, in quadrature, is shared by like strings.
    own_pct: float = 0.0


@dataclass(frozen=True)
class DayResult:
    day: date
    accepted: int
    p_stc_w: float | None
    # In good sun, the inverter was off for most of the day.
    dead: bool


@dataclass(frozen=True)
class Points:
    """Readings in the noon window, thinned evenly for a plot. `p_stc_w` may be NaN."""

    time_s: Floats = field(default_factory=lambda: np.empty(0))
    irradiance_w_m2: Floats = field(default_factory=lambda: np.empty(0))
    p_stc_w: Floats = field(default_factory=lambda: np.empty(0))
    accepted: Mask = field(default_factory=lambda: np.empty(0, bool))
    power_w: Floats = field(default_factory=lambda: np.empty(0))
    voltage_v: Floats = field(default_factory=lambda: np.empty(0))
    cell_c: Floats = field(default_factory=lambda: np.empty(0))
    # Why each does not count, as a number from `screening.reasons`.
    reason: np.ndarray = field(default_factory=lambda: np.empty(0, np.int8))


@dataclass(frozen=True)
class Latest:
    """The newest reading. `reason` is None when it counts; `text` says so in plain words."""

    reason: str | None
    text: str
    p_stc_w: float | None


@dataclass(frozen=True)
class TypedReading:
    moment: datetime
    # By the name of the log's column.
    values: dict[str, float]
    withdrawn: bool
    # Why it did not count. None if it did, or if it only lent a value to other readings.
    reason: str | None = None


@dataclass(kw_only=True)
class PowerResult(PowerFigure):
    """It has a power as soon as one reading counts, even if there are too few for a verdict."""

    # With only the losses that the user gave.
    p_no_defaults_w: float | None = None
    # There are enough good readings and no input error: the figure may be added up and compared.
    usable: bool = False
    tolerance: float = 0.0
    # Why there is no verdict, or what to do about one that is not firm.
    verdict_note: str = ""
    # The fault that the diagnosis names, by its code.
    likely_cause: str | None = None
    # What the user has still to answer before the losses are known.
    open_questions: list[str] = field(default_factory=list)
    # The one step that would narrow the interval most: alone, and with the interval that it
    # would leave. Blank if none would.
    best_improvement: str = ""
    improvement_with_interval: str = ""
    # Measuring longer would not narrow the interval.
    enough: bool = False
    method: str = "dc"
    # The logs' sources of the accepted readings, and the roles in `Instruments` that served.
    sources: list[str] = field(default_factory=list)
    instruments_used: list[str] = field(default_factory=list)
    from_inverter: bool = False
    # How far the inverter's current was above a clamp's at the same moments.
    clamp_gap_pct: float | None = None
    scaled_to_clamp: bool = False
    # Oldest first.
    typed: list[TypedReading] = field(default_factory=list)
    accepted: int = 0
    rejected: dict[str, int] = field(default_factory=dict)
    skipped_rules: list[str] = field(default_factory=list)
    # The acceptance rules in force, a sentence each.
    rules: list[str] = field(default_factory=list)
    # Largest first.
    budget: list[BudgetTerm] = field(default_factory=list)
    # Table IV, for the accepted reading nearest to the median.
    terms: list[Term] = field(default_factory=list)
    # At CEM. None unless it was calculated from the cable, or measured.
    cable_loss_pct: float | None = None
    # None when the job does not describe the cable.
    cable_verdict: Verdict | None = None
    # The first and last accepted readings, in the site's time.
    period: tuple[datetime, datetime] | None = None
    days: list[DayResult] = field(default_factory=list)
    points: Points = field(default_factory=Points)
    latest: Latest | None = None
    simulated: bool = False
    checks: list[Check] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def own_w(self) -> float:
        """The part of the uncertainty that averages out over strings, and tells them apart."""
        return (self.p_stc_w or 0) * hypot(*(term.own_pct for term in self.budget)) / 100

    @property
    def shared_w(self) -> float:
        """The rest: it adds up in a total, and cancels between like strings."""
        return sqrt(max((self.uncertainty_w or 0) ** 2 - self.own_w**2, 0))

    def to_json(self) -> dict[str, Any]:
        plain = (
            "accepted rejected tolerance enough method skipped_rules cable_loss_pct cable_verdict "
            "simulated sources from_inverter instruments_used clamp_gap_pct likely_cause"
        )
        figures = super().to_json() | {key: getattr(self, key) for key in plain.split()}
        return figures | {
            "advice": self.verdict_note,
            "step": self.improvement_with_interval,
            "budget": [dict(vars(term)) for term in self.budget],
            "terms": {t.key: {"value": t.value, "origin": t.origin} for t in self.terms},
            "period": self.period and [moment.isoformat() for moment in self.period],
            "days": [vars(day) | {"day": day.day.isoformat()} for day in self.days],
            "warnings": warnings_json(self.warnings),
        }
