"""Verdicts, the status that is shown for each, and the row in which a check is summed up."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, get_args

from pvcem.core.i18n import N_, _

Verdict = Literal["pass", "fail", "not_evaluated"]

# A verdict with how sure it is, the gravest first. Only a power is low or rough. `low` and
# `rough_fail` do not pass. JSON calls this `lead`.
DisplayStatus = Literal[
    "fail", "low", "rough_fail", "not_evaluated", "marginal", "rough_pass", "justified", "pass"
]
# The statuses that are shown in amber.
UNSURE: tuple[DisplayStatus, ...] = ("low", "rough_fail", "marginal", "rough_pass")

_WORDS = {
    "pass": N_("PASS"),
    "fail": N_("FAIL"),
    "low": N_("Low: clean and measure again"),
    "rough_pass": N_("PASS, rough estimate"),
    "rough_fail": N_("FAIL, rough estimate"),
    "not_evaluated": N_("NOT EVALUATED"),
    "marginal": N_("MARGINAL"),
    "justified": N_("JUSTIFIED EXCEPTION"),
}
_for_the_client = ContextVar("for_the_client", default=False)


@contextmanager
def statuses_without_advice() -> Iterator[None]:
    """For the report, whose reader is not the one who cleans and measures again."""
    token = _for_the_client.set(True)
    try:
        yield
    finally:
        _for_the_client.reset(token)


def verdict_text(verdict: str) -> str:
    """The words for a verdict or a display status."""
    if verdict == "low" and _for_the_client.get():
        return _("FAIL, narrowly")
    return _(_WORDS.get(verdict, verdict))


def judge(passes: bool | None) -> Verdict:
    return "not_evaluated" if passes is None else "pass" if passes else "fail"


def combine(verdicts: Iterable[Verdict]) -> Verdict:
    """One failure fails the whole, and a pass needs every part to pass."""
    found = set(verdicts)
    return "fail" if "fail" in found else "pass" if found == {"pass"} else "not_evaluated"


def display_status(
    verdict: Verdict, *, marginal: bool = False, justified: bool = False
) -> DisplayStatus:
    """Of any check but a power, whose status is `PowerFigure.display_status`."""
    if verdict == "fail" and justified:
        return "justified"
    return "marginal" if marginal and verdict != "not_evaluated" else verdict


def gravest(statuses: Iterable[DisplayStatus]) -> DisplayStatus:
    return min(statuses, key=get_args(DisplayStatus).index, default="not_evaluated")


def status_text(status: DisplayStatus, verdict: Verdict) -> str:
    """MARGINAL does not say on which side of the limit it lies, so its verdict follows."""
    if status == "marginal":
        return f"{verdict_text(status)} ({verdict_text(verdict).lower()})"
    return verdict_text(status)


@dataclass(frozen=True)
class Check:
    """A row of the table of checks, in the user's language. `note` is why, or what to do."""

    name: str
    value: str
    limit: str
    verdict: Verdict
    note: str = ""
    # The limit lies inside the uncertainty.
    marginal: bool = False
    # It misses its limit, for a written reason. The verdict is still a fail.
    justified: bool = False
    # Set by a power, whose status does not follow from the fields above.
    status: DisplayStatus | None = None

    @property
    def display_status(self) -> DisplayStatus:
        return self.status or display_status(
            self.verdict, marginal=self.marginal, justified=self.justified
        )
