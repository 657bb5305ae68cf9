"""The one result of a job, which the screen, the commands and the report all show."""

from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from typing import Any, cast

from pvcem.checks.diagnosis.result import Diagnosis
from pvcem.checks.energy.pv_yield import YieldResult
from pvcem.checks.findings.punch import PunchEntry
from pvcem.checks.findings.standing import History, finding_json, status_of, verdict_of
from pvcem.checks.peers import Standing
from pvcem.checks.performance.result import PerformanceResult
from pvcem.checks.power.result import PowerResult
from pvcem.checks.reception.result import HandoverResult
from pvcem.checks.strings.result import StringsResult
from pvcem.checks.survey.result import SurveyResult
from pvcem.checks.total import Subtotal, Total
from pvcem.checks.verdict import Check, DisplayStatus, Verdict
from pvcem.core.errors import Notice, warnings_json
from pvcem.job.findings import Finding
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter, Plane
from pvcem.job.visit import ArrayRecord, LogRecord, Visit


class Judged:
    """Anything whose verdict follows from its findings."""

    findings: list[Finding]

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.findings)

    @property
    def display_status(self) -> DisplayStatus:
        return status_of(self.findings)


@dataclass(kw_only=True)
class Checked(Judged):
    """A part of the job. `checks` show the working behind its findings."""

    findings: list[Finding]
    checks: list[Check]
    warnings: list[Notice]

    def _outcome_json(self) -> dict[str, Any]:
        checks = [dict(vars(check)) for check in self.checks]
        return {"verdict": self.verdict, "lead": self.display_status, "checks": checks}


@dataclass
class PlaneResult(Checked):
    plane: Plane
    survey: SurveyResult
    array_ids: list[str]
    declared_w: float | None
    per_kwp: YieldResult | None
    # Of all its arrays.
    energy: YieldResult | None

    @property
    def annual_kwh(self) -> float | None:
        return self.energy.annual_kwh if self.energy else None

    @property
    def name(self) -> str:
        return self.plane.title()

    def survey_json(self) -> dict[str, Any]:
        return {
            key: getattr(self.survey, key).to_json() for key in ("orientation", "shading", "rows")
        }

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.plane.id,
            "name": self.name,
            "arrays": self.array_ids,
            "declared_w": self.declared_w,
            "annual_kwh": self.annual_kwh,
            "exception": self.survey.exception and self.survey.exception.to_json(),
        } | self._outcome_json()


@dataclass
class GroupResult(Checked):
    """An inverter's strings measured as one, where only their sum is known."""

    inverter: Inverter
    array_ids: list[str]
    power: PowerResult
    # Set if the power comes from an earlier visit.
    carried: Finding | None = None

    @property
    def name(self) -> str:
        return self.inverter.title()

    def to_json(self) -> dict[str, Any]:
        named = {"id": self.inverter.id, "name": self.name, "arrays": self.array_ids}
        return named | {"power": self.power.to_json()} | self._outcome_json()


@dataclass
class ArrayResult(Checked):
    """Its checks are those of its power, or of its group's, and then its plane's."""

    array: Array
    power: PowerResult
    survey: SurveyResult
    energy: YieldResult | None
    # Of its power and its cable, without its plane's.
    power_findings: list[Finding]
    # Set when the power is known only with that of the inverter's other arrays.
    group: GroupResult | None = None
    # Set if the power comes from an earlier visit.
    carried: Finding | None = None
    diagnosis: Diagnosis | None = None
    # Power per declared watt, against the median of all the other arrays.
    against_others_pct: float | None = None
    standing: Standing | None = None

    @property
    def name(self) -> str:
        return self.array.title()

    @property
    def power_status(self) -> DisplayStatus:
        return status_of(self.power_findings)

    @property
    def measured_on_this_visit(self) -> bool:
        measured = self.group or self
        return not measured.carried and measured.power.verdict != "not_evaluated"

    def to_json(self) -> dict[str, Any]:
        array, standing = self.array, self.standing
        return {
            "id": array.id,
            "name": self.name,
            "plane": array.plane_id,
            "inverter": array.inverter_id,
            "group": self.group and self.group.inverter.id,
            "power": self.power.to_json(),
            "carried_from_visit": self.carried and self.carried.visit,
            "diagnosis": self.diagnosis and self.diagnosis.to_json(),
            "yield": self.energy and self.energy.to_json(),
            "against_others_pct": self.against_others_pct,
            "standing": standing and asdict(standing) | {"stands_out": standing.stands_out},
        } | self._outcome_json()


@dataclass(frozen=True)
class VisitResult:
    """A visit with its figures: as they were stored, or today's for the one in progress."""

    number: int
    visit: Visit
    who: str
    current: bool
    verdict: Verdict
    results: list[ArrayRecord]
    # The day of its first reading that counts, or else the date that it was given.
    day: date | None
    # By array id: the change in power since that array was first measured.
    change_pct: dict[str, float]
    # The same for the sum of those arrays.
    plant_change_pct: float | None

    @property
    def display_status(self) -> DisplayStatus:
        """Release 1.0 stored only the verdict."""
        return cast(DisplayStatus, self.visit.lead or self.verdict)

    def to_json(self) -> dict[str, Any]:
        return self.visit.model_dump(
            mode="json",
            exclude={"results", "logs", "string_tests", "findings", "recorded_findings"},
        ) | {
            "number": self.number,
            "who": self.who,
            "verdict": self.verdict,
            "lead": self.display_status,
            "findings": list(map(finding_json, self.visit.recorded_findings)),
            "change_pct": self.plant_change_pct,
            "arrays": [
                record.model_dump() | {"change_pct": self.change_pct.get(record.id)}
                for record in self.results
            ],
        }


@dataclass(frozen=True)
class GuaranteeResult:
    start: date
    stoppage_days: int
    installation_until: date
    modules_until: date

    def to_json(self) -> dict[str, Any]:
        return {k: v.isoformat() if isinstance(v, date) else v for k, v in asdict(self).items()}


@dataclass
class JobResult(Judged):
    job: Job
    # Those that stand, and the ones before each.
    findings: list[Finding]
    history: History
    punch_list: list[PunchEntry]
    total: Total
    subtotals: list[Subtotal]
    planes: list[PlaneResult]
    arrays: list[ArrayResult]
    groups: list[GroupResult]
    strings: StringsResult
    handover: HandoverResult
    # It bears on the verdict only where a ratio is guaranteed.
    performance: PerformanceResult
    # The first and last readings that count, in the site's time.
    period: tuple[datetime, datetime] | None
    simulated: bool
    # Oldest first. The last is the one in progress.
    visits: list[VisitResult]
    guarantee: GuaranteeResult | None
    # The logs behind this result.
    logs: list[LogRecord]
    # Logs that a report or an earlier visit recorded: name to intact, grown, changed or missing.
    verified: dict[str, str]
    # Those of the job as a whole.
    job_warnings: list[Notice] = field(default_factory=list)
    # Every warning once. One that is not of the whole plant begins with whose it is.
    warnings: list[Notice] = field(default_factory=list)

    @property
    def warnings_to_read(self) -> list[Notice]:
        """Without those that only say that a string differs, where its fault has been named."""
        named = tuple(f"{each.name} " for each in self.arrays if each.diagnosis)
        differs = ("array_differs", "array_above")
        return [w for w in self.warnings if not (w.code in differs and w.message.startswith(named))]

    def findings_json(self) -> list[dict[str, Any]]:
        return [
            finding_json(each)
            | {"history": list(map(finding_json, self.history.get(each.about, [])))}
            for each in self.findings
        ]

    def to_json(self) -> dict[str, Any]:
        surveys = {plane.plane.id: plane.survey_json() for plane in self.planes}
        return {
            "verdict": self.verdict,
            "lead": self.display_status,
            "findings": self.findings_json(),
            "punch_list": [entry.to_json() for entry in self.punch_list],
            "repairs": [
                {"array": each.array_id, "at": each.at.isoformat(), "note": each.note}
                for each in self.job.repairs
            ],
            "simulated": self.simulated,
            "site": self.job.site.name,
            "period": self.period and [moment.isoformat() for moment in self.period],
            "total": self.total.to_json(),
            "subtotals": [each.to_json() for each in self.subtotals],
            "planes": [each.to_json() | surveys[each.plane.id] for each in self.planes],
            "arrays": [each.to_json() | surveys[each.array.plane_id] for each in self.arrays],
            "groups": [group.to_json() for group in self.groups],
            "strings": self.strings.to_json(),
            "handover": self.handover.to_json(),
            "performance": self.performance.to_json(),
            "visits": [visit.to_json() for visit in self.visits],
            "guarantee": self.guarantee and self.guarantee.to_json(),
            "logs": [log.model_dump() for log in self.logs],
            "verified": self.verified,
            "warnings": warnings_json(self.warnings),
        }
