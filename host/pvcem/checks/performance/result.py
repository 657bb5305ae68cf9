"""The measured performance ratio (PR). Ratios and shares are fractions."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, Literal

from pvcem.core.errors import Notice, warnings_json

Side = Literal["ac", "dc"]
# A guarantee is compared only when this share of the daylight has data.
LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class DayPerformance:
    day: date
    # None if the day was left out.
    ratio: float | None
    energy_kwh: float | None
    irradiation_kwh_m2: float | None
    coverage: float


@dataclass(kw_only=True)
class Performance:
    """Of the plant or of one inverter. With too little data, it holds only the `refusal`."""

    refusal: str = ""
    dc_ratio: float | None = None
    ac_ratio: float | None = None
    # With the cells at 25 °C.
    dc_corrected_ratio: float | None = None
    ac_corrected_ratio: float | None = None
    # The side that the rest describe: AC, unless it is missing or has much less data.
    side: Side | None = None
    energy_kwh: float | None = None
    specific_yield_kwh_kwp: float | None = None
    # In the modules' plane. Several planes are weighted by their power.
    irradiation_kwh_m2: float | None = None
    # Of the sunny time that has data: the share with output, and the share with limited output.
    availability: float | None = None
    limited_share: float | None = None
    # The first and last days that count.
    period: tuple[date, date] | None = None
    # Of the period's daylight, weighted by power: the share that counts, and the rest by reason.
    coverage: float | None = None
    left_out: dict[str, float] = field(default_factory=dict)
    # Every day of the period that has a log.
    days: list[DayPerformance] = field(default_factory=list)

    @property
    def ratio(self) -> float | None:
        return self.ac_ratio if self.side == "ac" else self.dc_ratio

    @property
    def corrected_ratio(self) -> float | None:
        return self.ac_corrected_ratio if self.side == "ac" else self.dc_corrected_ratio

    def to_json(self) -> dict[str, Any]:
        keys = (
            "dc_ratio ac_ratio corrected_ratio dc_corrected_ratio ac_corrected_ratio side "
            "energy_kwh specific_yield_kwh_kwp irradiation_kwh_m2 availability limited_share "
            "coverage left_out refusal"
        )
        return {key: getattr(self, key) for key in keys.split()} | {
            "period": self.period and [day.isoformat() for day in self.period],
            "days": [asdict(each) | {"day": each.day.isoformat()} for each in self.days],
        }


@dataclass(frozen=True)
class InverterPerformance:
    id: str
    name: str
    figures: Performance


@dataclass(kw_only=True)
class PerformanceResult:
    plant: Performance
    inverters: list[InverterPerformance] = field(default_factory=list)
    # That of the yield estimate, and that of the contract. Both are AC.
    assumed_ratio: float
    guaranteed_ratio: float | None = None
    # Logged for hours, and not only at noon.
    has_irradiance: bool = False
    simulated: bool = False
    warnings: list[Notice] = field(default_factory=list)

    @property
    def measured(self) -> bool:
        return not self.plant.refusal

    @property
    def is_wanted(self) -> bool:
        """Whether a refusal is worth showing. Most jobs have no long log of the sun."""
        return self.has_irradiance or self.guaranteed_ratio is not None

    @property
    def meets_guarantee(self) -> bool | None:
        """As the two are printed. None if the data cannot say: DC can only show a shortfall."""
        ratio, coverage = self.plant.ratio, self.plant.coverage or 0
        if ratio is None or self.guaranteed_ratio is None or round(coverage, 2) < LEAST_COVERAGE:
            return None
        if round(100 * ratio, 1) < round(100 * self.guaranteed_ratio, 1):
            return False
        return True if self.plant.side == "ac" else None

    def to_json(self) -> dict[str, Any]:
        return self.plant.to_json() | {
            "assumed_ratio": self.assumed_ratio,
            "guaranteed_ratio": self.guaranteed_ratio,
            "meets_guarantee": self.meets_guarantee,
            "simulated": self.simulated,
            "inverters": [
                {"id": each.id, "name": each.name} | each.figures.to_json()
                for each in self.inverters
            ],
            "warnings": warnings_json(self.warnings),
        }
