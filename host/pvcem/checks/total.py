"""Powers added up. An error that the strings share, such as the sensor's, does not average out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, sqrt
from statistics import mode
from typing import Any

from pvcem.checks.power.judgement import PowerFigure, installed_ac_w, verdict_note
from pvcem.checks.power.result import PowerResult
from pvcem.job.model import Job
from pvcem.job.section import Part


@dataclass(kw_only=True)
class Total(PowerFigure):
    """The power of the plant, or of some of its strings.

    The measured figures are of the measured strings alone. There is a verdict only once every
    string has one.
    """

    arrays: int
    measured_arrays: int
    measured_declared_w: float | None
    # The one step that would narrow the interval of most strings.
    best_improvement: str = ""
    # What to do about a verdict that is not firm.
    verdict_note: str = ""

    @property
    def complete(self) -> bool:
        return self.measured_arrays == self.arrays

    @property
    def measured_share(self) -> float | None:
        """Of the declared power."""
        return self.declared_w and (self.measured_declared_w or 0) / self.declared_w

    @property
    def deviation_pct(self) -> float | None:
        """How far the measured strings are above their own declared power."""
        if self.p_stc_w is None or not self.measured_declared_w:
            return None
        return 100 * (self.p_stc_w / self.measured_declared_w - 1)

    def to_json(self) -> dict[str, Any]:
        keys = ("arrays", "measured_arrays", "measured_declared_w", "complete", "measured_share")
        notes = {"step": self.best_improvement, "advice": self.verdict_note}
        return super().to_json() | {key: getattr(self, key) for key in keys} | notes


def add_up(powers: Sequence[PowerResult], into: PowerFigure) -> None:
    """Shared errors add in full over the strings, and their own errors add in quadrature."""
    if not powers:
        return
    shared_w: defaultdict[str, float] = defaultdict(float)
    own_w = []
    for power in powers:
        for term in power.budget:
            shared_pct = sqrt(max(term.uncertainty_pct**2 - term.own_pct**2, 0))
            shared_w[term.code] += (power.p_stc_w or 0) * shared_pct / 100
            own_w.append((power.p_stc_w or 0) * term.own_pct / 100)
    into.p_stc_w = sum(power.p_stc_w or 0 for power in powers)
    into.uncertainty_w = hypot(*shared_w.values(), *own_w)
    into.p_bare_w = sum(power.p_bare_w or 0 for power in powers)
    into.ac_stc_w = installed_ac_w(powers)


def plant_total(parts: Sequence[tuple[PowerResult, int]]) -> Total:
    """Each part is a power, and the number of strings that it stands for."""
    powers = [power for power, _arrays in parts]
    measured = [power for power in powers if power.usable]
    producing = [power for power in measured if power.p_stc_w]
    deviations = [power.admitted_deviation for power in powers if power.admitted_deviation]
    total = Total(
        declared_w=_sum([power.declared_w for power in powers]),
        required_w=_sum([power.required_w for power in powers]),
        annex_required_w=_sum([power.annex_required_w for power in powers]),
        losses_known=all(power.losses_known for power in producing or powers),
        admitted_deviation=max(deviations, default=None),
        best_improvement=mode([power.best_improvement for power in producing] or [""]),
        arrays=sum(arrays for _power, arrays in parts),
        measured_arrays=sum(arrays for power, arrays in parts if power.usable),
        measured_declared_w=_sum([power.declared_w for power in measured]),
    )
    add_up(measured, total)
    if all(power.verdict != "not_evaluated" for power in powers):
        total.judge()
    questions = dict.fromkeys(each for power in producing for each in power.open_questions)
    total.verdict_note = verdict_note(total, list(questions), total.best_improvement)
    return total


@dataclass(frozen=True)
class Subtotal:
    # "inverter" or "plane".
    kind: str
    id: str
    name: str
    total: Total

    def to_json(self) -> dict[str, Any]:
        return {"kind": self.kind, "id": self.id, "name": self.name} | self.total.to_json()


def subtotals(job: Job, parts: Sequence[tuple[PowerResult, Sequence[str]]]) -> list[Subtotal]:
    """By inverter and by plane, unless that would only repeat the plant's total or each string's.

    Each part is a power, and the ids of the strings that it stands for.
    """
    arrays = {array.id: array for array in job.arrays}
    found = []
    by_kind: dict[str, Sequence[Part]] = {"inverter": job.inverters, "plane": job.planes}
    for kind, owners in by_kind.items():
        owned: defaultdict[str, list[tuple[PowerResult, int]]] = defaultdict(list)
        for power, ids in parts:
            owned[getattr(arrays[ids[0]], f"{kind}_id")].append((power, len(ids)))
        if 1 < len(owned) < len(parts):
            found += [
                Subtotal(kind, each.id, each.title(), plant_total(owned[each.id]))
                for each in owners
                if each.id in owned
            ]
    return found


def _sum(powers_w: list[float | None]) -> float | None:
    """None if one is unknown: a part must not pass for the whole."""
    return sum(filter(None, powers_w)) if powers_w and None not in powers_w else None
