"""The punch list: the findings that are open, and the work that the installer has typed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pvcem.job.findings import Finding, PunchItem
from pvcem.job.model import Job


@dataclass(frozen=True)
class PunchEntry:
    # For a finding with no owner or photo, this is a blank that the job does not hold.
    item: PunchItem
    finding: Finding | None = None

    @property
    def state(self) -> str:
        """A finding is closed only by a new result or by a reservation."""
        return "open" if self.finding else self.item.state

    def to_json(self) -> dict[str, Any]:
        status = self.finding and self.finding.status
        return self.item.model_dump() | {"state": self.state, "status": status}


def punch_list(job: Job, findings: Sequence[Finding]) -> list[PunchEntry]:
    """Typed items come first, so that their numbers stay. Then failures, then what is pending."""
    typed = [PunchEntry(item) for item in job.punch_list if not item.key]
    still_open = sorted((f for f in findings if f.is_open), key=lambda f: f.status != "fail")
    return typed + _entries(job, still_open)


def reserved_entries(job: Job, findings: Sequence[Finding]) -> list[PunchEntry]:
    """They are off the list, but their reservations can be changed or taken back."""
    given = {(each.key, each.subject) for each in job.reservations}
    return _entries(job, [each for each in findings if each.reason and each.about in given])


def _entries(job: Job, findings: Sequence[Finding]) -> list[PunchEntry]:
    notes = {(item.key, item.subject): item for item in job.punch_list if item.key}
    return [
        PunchEntry(notes.get(each.about) or PunchItem(key=each.key, subject=each.subject), each)
        for each in findings
    ]
