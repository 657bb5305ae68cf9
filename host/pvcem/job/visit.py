"""Visits and guarantees (PCT 8.2.7, 8.2.8 and 8.3), as `job.toml` holds them."""

import datetime
from typing import Annotated, ClassVar

from pydantic import Field

from pvcem.core.fields import Choice, Day, Text, Whole
from pvcem.core.i18n import N_
from pvcem.job.findings import Finding
from pvcem.job.handover import STATES, StringTest, VisitSummary
from pvcem.job.section import Section


class Checklist(Section):
    inverter: Annotated[str, Choice(N_("Inverter"), STATES)] = "unchecked"
    alarms: Annotated[str, Choice(N_("Alarms"), STATES)] = "unchecked"
    cables: Annotated[str, Choice(N_("Cables"), STATES)] = "unchecked"
    terminals: Annotated[str, Choice(N_("Terminals"), STATES)] = "unchecked"
    earthing: Annotated[str, Choice(N_("Earthing"), STATES)] = "unchecked"
    fans: Annotated[str, Choice(N_("Fans"), STATES)] = "unchecked"
    cleaning: Annotated[str, Choice(N_("Cleaning"), STATES)] = "unchecked"


class ArrayRecord(Section):
    """A string's figures when its visit ended. They are never worked out again."""

    one_line: ClassVar[bool] = True

    id: str
    name: str
    verdict: str
    power_verdict: str
    marginal: bool = False
    declared_w: float | None = None
    p_stc_w: float | None = None
    uncertainty_w: float | None = None
    orientation_loss_pct: float | None = None
    shading_loss_pct: float | None = None
    simulated: bool = False
    # Of its power. Releases up to 1.1 stored none.
    power_lead: str | None = None

    @property
    def power_status(self) -> str:
        unsure = self.marginal and self.power_verdict != "not_evaluated"
        return self.power_lead or ("marginal" if unsure else self.power_verdict)


class LogRecord(Section):
    """A log as it was at some moment. Logs only grow, so the hash is of the first `size_bytes`."""

    one_line: ClassVar[bool] = True

    name: str
    size_bytes: int
    sha256: str


class Visit(Section):
    date: Annotated[datetime.date | None, Day(N_("Date"))] = None
    who: Annotated[str, Text(N_("Carried out by"), hint=N_("Blank: the job's technician"))] = ""
    incidents: Annotated[str, Text(N_("Incidents"), multiline=True)] = ""
    notes: Annotated[str, Text(N_("Notes"), multiline=True)] = ""
    stoppage_days: Annotated[
        int,
        Whole(
            N_("Days stopped"),
            "",
            0,
            3650,
            hint=N_("Since the last visit, by the supplier's fault"),
        ),
    ] = 0
    checklist: Checklist = Field(default_factory=Checklist)
    string_tests: list[StringTest] = Field(default_factory=list)
    # Filled when the next visit begins.
    verdict: str | None = None
    lead: str | None = None
    # The findings whose evidence is this visit's. Its string tests are judged afresh.
    recorded_findings: list[Finding] = Field(default_factory=list)
    # The Acta's date, if the Acta was complete.
    received_on: datetime.date | None = None
    # The verdict of its last report, where that differs.
    reported_verdict: str | None = None
    # How clean the modules were said to be.
    washed: str | None = None
    findings: VisitSummary | None = None
    measured_on: datetime.date | None = None
    results: list[ArrayRecord] = Field(default_factory=list)
    logs: list[LogRecord] = Field(default_factory=list)


class Guarantee(Section):
    start: Annotated[
        datetime.date | None,
        Day(N_("Guarantee starts"), hint=N_("Until the Acta has a date. Blank: the first visit")),
    ] = None
    installation_years: Annotated[int, Whole(N_("Installation (years)"), "", 3, 50)] = 3
    module_years: Annotated[int, Whole(N_("Modules (years)"), "", 10, 50)] = 10
