"""The handover's result, as plain data."""

from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from typing import Any, Literal

from pvcem.checks.verdict import Check, DisplayStatus, Verdict
from pvcem.core.errors import Notice
from pvcem.job.findings import Finding
from pvcem.job.model import Job

NEEDED_H = 240


@dataclass(frozen=True)
class Stop:
    """A time in which an inverter or a string did not run as it should."""

    subject: str
    start: datetime
    end: datetime
    # no_output, low_output, or dead when a measurement found it so.
    kind: str
    # Given by the installer, if the stop was not the system's own fault.
    cause: str = ""

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"start": self.start.isoformat(), "end": self.end.isoformat()}


@dataclass(frozen=True)
class Run:
    """The longest time that one inverter's logs show it running, with no stop and no gap."""

    inverter: str
    hours: float = 0.0
    start: datetime | None = None
    end: datetime | None = None
    # When each stop in good daylight began, in all of the logs.
    stops: tuple[datetime, ...] = ()
    # Daylight hours about which the logs say nothing, between their first row and their last.
    unknown_h: float = 0.0
    simulated: bool = False

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "start": self.start and self.start.isoformat(),
            "end": self.end and self.end.isoformat(),
            "stops": [stop.isoformat() for stop in self.stops],
        }


@dataclass(frozen=True)
class Hours:
    """The 240 hours of PCT 6.4."""

    verdict: Verdict = "not_evaluated"
    source: Literal["log", "declared"] | None = None
    # From logs, those of the inverter with the fewest.
    hours: float = 0.0
    first_day: date | None = None
    last_day: date | None = None
    # One for each inverter, if any has a log.
    runs: list[Run] = field(default_factory=list)
    # Oldest first.
    stops: list[Stop] = field(default_factory=list)
    # Those within the declared dates that have no cause.
    denying: list[Stop] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "source": self.source,
            "hours": self.hours,
            "first_day": self.first_day and self.first_day.isoformat(),
            "last_day": self.last_day and self.last_day.isoformat(),
            "inverters": [run.to_json() for run in self.runs],
            "stops": [stop.to_json() for stop in self.stops],
        }


@dataclass
class Item:
    """A line of the Acta. `label`, `state` and `note` are in the user's language."""

    key: str
    label: str
    # A pass if its findings all pass or are under a reservation.
    verdict: Verdict
    display_status: DisplayStatus
    marginal: bool
    state: str = ""
    note: str = ""

    @property
    def justified(self) -> bool:
        return self.display_status == "justified"

    @property
    def is_fault(self) -> bool:
        return self.verdict == "fail"

    def to_json(self) -> dict[str, Any]:
        data = asdict(self) | {"justified": self.justified}
        data["lead"] = data.pop("display_status")
        return data


@dataclass(frozen=True)
class Identifier:
    key: str
    label: str
    value: str
    # None where there is nothing to check it by.
    valid: bool | None = None


@dataclass
class HandoverResult:
    job: Job
    # Whether the handover was begun. If not, no Acta is printed.
    used: bool
    # Every standing finding of the job, and those of them that belong to the handover.
    all_findings: list[Finding]
    own_findings: list[Finding]
    hours: Hours
    # The date of the Acta.
    day: date | None
    # The Acta was complete when an earlier visit ended.
    received_earlier: bool
    # Of the readings and the string tests that stand.
    last_measured: date | None
    # Who signs: name, then company or client and NIF where they are known.
    supplier: list[str]
    client: list[str]
    remarks: str
    identifiers: list[Identifier]
    module_serials: list[str]
    next_visit: date | None
    visit_months: int
    simulated: bool
    items: list[Item] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        return [item.label for item in self.items if item.verdict != "pass"]

    @property
    def state(self) -> Literal["incomplete", "simulated", "complete"]:
        """Simulated: nothing is missing, but the data are not a real plant's."""
        if not self.own_findings or any(each.is_open for each in self.all_findings):
            return "incomplete"
        return "simulated" if self.simulated else "complete"

    @property
    def complete(self) -> bool:
        """No finding fails or is pending. `text.statement` marks a simulated one."""
        return self.state != "incomplete"

    @property
    def received(self) -> bool:
        """The guarantees run. A fault found on a later visit does not take them away."""
        return self.complete or self.received_earlier

    @property
    def reservations(self) -> list[Finding]:
        return [each for each in self.all_findings if each.status == "justified"]

    def to_json(self) -> dict[str, Any]:
        return {
            "used": self.used,
            "state": self.state,
            "complete": self.complete,
            "received": self.received,
            "simulated": self.simulated,
            "missing": [item.key for item in self.items if item.verdict != "pass"],
            "checklist": [item.to_json() for item in self.items],
            "hours": self.hours.to_json(),
            "date": self.day and self.day.isoformat(),
            "next_visit": self.next_visit and self.next_visit.isoformat(),
            "identifiers": {
                each.key: {"value": each.value, "valid": each.valid} for each in self.identifiers
            },
            "module_serials": self.module_serials,
        }
