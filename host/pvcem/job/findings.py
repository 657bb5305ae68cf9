"""Findings, and what the installer does about them: repairs, reservations and the punch list."""

import datetime
from typing import Annotated, ClassVar, Literal

from pydantic import AwareDatetime, Field

from pvcem.core.fields import Choice, Text
from pvcem.core.i18n import N_
from pvcem.job.section import Section

# The subject of a finding about the whole plant.
PLANT = "plant"
Verdict = Literal["pass", "fail", "not_evaluated"]
Status = Literal["pass", "fail", "pending", "justified"]
PUNCH_STATES = {"open": N_("Open"), "done": N_("Done")}


class Finding(Section):
    """One statement about one thing. It holds no sentence: words are made when it is shown."""

    one_line: ClassVar[bool] = True

    key: str
    # The id of the plant, a plane, an inverter or a string. One string of several is a3/2.
    subject: str
    # What the check gave, before any reservation.
    verdict: Verdict
    value: float | None = None
    limit: float | None = None
    unit: str = ""
    basis: str = ""
    # Where the evidence comes from. The time is a date alone if no more is known.
    visit: int | None = None
    time: AwareDatetime | datetime.date | None = None
    # A code for why it fails or is pending.
    cause: str = ""
    # The limit lies inside the uncertainty.
    marginal: bool = False
    # How sure the verdict is, where it is not plain: marginal, low, rough_pass or rough_fail.
    display: str = ""
    # The user's own reason for accepting a finding that does not pass.
    reason: str = ""
    # Further figures, by names that carry their units.
    details: dict[str, float] = Field(default_factory=dict)
    simulated: bool = False

    @property
    def status(self) -> Status:
        if self.verdict == "pass":
            return "pass"
        if self.reason:
            return "justified"
        return "fail" if self.verdict == "fail" else "pending"

    @property
    def is_open(self) -> bool:
        return self.status in ("fail", "pending")

    @property
    def about(self) -> tuple[str, str]:
        return self.key, self.subject

    @property
    def part_id(self) -> str:
        return self.subject.partition("/")[0]

    @property
    def day(self) -> datetime.date | None:
        return self.time.date() if isinstance(self.time, datetime.datetime) else self.time


class Repair(Section):
    """Work on a string. Only its later readings and tests count."""

    array_id: str
    at: AwareDatetime
    note: Annotated[str, Text(N_("What was done"))] = ""
    # When it was typed, which orders it among the tests of the same day.
    entered: AwareDatetime | None = None
    # What was wrong with the string's power until then.
    found: list[Finding] = Field(default_factory=list)


class Reservation(Section):
    """Both parties accept one finding as it stood. It lapses if the result changes."""

    one_line: ClassVar[bool] = True

    key: str
    subject: str
    reason: Annotated[str, Text(N_("Reason"), hint=N_("It is printed on the Acta"))]
    verdict: Verdict = "fail"
    value: float | None = None
    date: datetime.date | None = None


class PunchItem(Section):
    """Work still to do. With a `key`, it gives an open finding its owner and photo."""

    one_line: ClassVar[bool] = True

    text: Annotated[str, Text(N_("What is to be done"))] = ""
    key: str = ""
    subject: str = PLANT
    owner: Annotated[str, Text(N_("Who will do it"))] = ""
    photo: Annotated[str, Text(N_("Photo"), hint=N_("A file in the job's photos folder"))] = ""
    state: Annotated[str, Choice(N_("State"), PUNCH_STATES)] = "open"


class StopCause(Section):
    """Why one stop in the 240 hours was not the system's own fault."""

    one_line: ClassVar[bool] = True

    subject: str
    start: AwareDatetime
    end: AwareDatetime
    cause: Annotated[str, Text(N_("Cause of the stop"), hint=N_("Such as a grid outage"))]
