"""The power that stands for each string: this visit's, or else the last one measured."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from pvcem.checks.diagnosis.check import diagnose
from pvcem.checks.diagnosis.result import Diagnosis
from pvcem.checks.diagnosis.traces import PlantTraces
from pvcem.checks.findings import text
from pvcem.checks.findings.power import (
    EarlierPowers,
    cable_finding,
    carried_power,
    is_evidence,
    power_finding,
)
from pvcem.checks.plant_readings import PlantLogs, as_one_array
from pvcem.checks.power.check import analyse_power
from pvcem.checks.power.result import PowerResult
from pvcem.checks.power.text import checks
from pvcem.core.dates import moment_of
from pvcem.core.readings import Readings
from pvcem.job.findings import Finding, Verdict
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array, Inverter


@dataclass
class StandingPower:
    """Of a string, or of an inverter whose strings were measured as one."""

    array: Array
    power: PowerResult
    # When its last reading was taken.
    last_read: datetime | None = None
    # Set if the figure comes from an earlier visit.
    carried: Finding | None = None
    diagnosis: Diagnosis | None = None
    # The ids of the strings that it measures.
    array_ids: list[str] = field(default_factory=list)

    @property
    def has_result(self) -> bool:
        return self.carried is not None or is_evidence(self.power)


class StandingPowers:
    def __init__(self, folder: JobFolder, logs: PlantLogs, between: Callable[[], None]) -> None:
        self._folder, self._job, self._logs = folder, folder.job, logs
        self.earlier = EarlierPowers(self._job)
        self._traces = PlantTraces(self._job)
        self.strings: dict[str, StandingPower] = {}
        for array in self._job.arrays:
            between()
            readings = logs.readings(array)
            self.strings[array.id] = self._measured(array, [array.id], readings)
            self._traces.add(array.id, readings)
            self._traces.add_modules(array, logs.module_readings(array))
        powers = {array_id: each.power for array_id, each in self.strings.items()}
        for array_id, diagnosis in diagnose(self._job, self._traces, powers).items():
            self.strings[array_id].diagnosis = diagnosis
        groups = {each.id: self._group(each) for each in self._job.inverters}
        for each in self.strings.values():
            self._carry(each)
        # By the inverter's id.
        self.groups = {key: each for key, each in groups.items() if each and self._serves(each)}

    def _measured(self, array: Array, array_ids: list[str], readings: Readings) -> StandingPower:
        power = analyse_power(readings, self._job, array)
        last_read = power.period[1] if power.period else None
        if last_read is None and readings.series:
            last_s = np.fmax.reduce(readings.series[0].time_s)
            last_read = moment_of(last_s, self._job.site.zone()) if np.isfinite(last_s) else None
        return StandingPower(array, power, last_read, array_ids=array_ids)

    def _group(self, inverter: Inverter) -> StandingPower | None:
        """An inverter's own log serves where its strings' logs do not cover them all."""
        ids = [array.id for array in self._job.arrays_of(inverter)]
        logged = self._logs.has(inverter.id) or self.earlier.latest("power", inverter.id)
        if not logged or all(self.strings[each].power.usable for each in ids):
            return None
        if (whole := as_one_array(self._job, inverter)) is None:
            return None
        group = self._measured(whole, ids, self._logs.readings(whole))
        self._carry(group)
        return group

    def _serves(self, group: StandingPower) -> bool:
        own = [self.strings[each] for each in group.array_ids]
        if all(each.power.usable and self._visit(each) >= self._visit(group) for each in own):
            return False
        if group.power.usable:
            return True
        # With nothing else to show, even a failed attempt says what is wrong.
        alone = not any(self._logs.has(each.array.id) or each.has_result for each in own)
        return alone or (group.has_result and not any(self._logs.has(e.array.id) for e in own))

    def _visit(self, standing: StandingPower) -> int:
        return (standing.carried and standing.carried.visit) or len(self._job.visits)

    def _carry(self, standing: StandingPower) -> None:
        if is_evidence(standing.power):
            return
        repairs = self._job.repairs_of(*standing.array_ids)
        found = self.earlier.latest("power", standing.array.id, repairs[-1] if repairs else None)
        if found is None:
            return
        standing.carried = found
        power = standing.power = carried_power(self._job, found, standing.power)
        if power.cable_verdict and power.usable:
            power.cable_loss_pct, power.cable_verdict = self._carried_cable(standing.array, found)
        power.verdict_note = f"{text.carried_text(found)} {text.cause_text(found)}".strip()
        power.checks = checks(power)

    def _carried_cable(self, array: Array, power: Finding) -> tuple[float | None, Verdict]:
        """As it was stored, unless the cable has been edited since or no loss was stored."""
        stored, losses = self.earlier.latest("cable_loss", array.id), array.losses
        cable = {"length_m": losses.cable_length_m, "section_mm2": losses.cable_section_mm2}
        if stored and stored.visit == power.visit and stored.details == cable:
            return stored.value, stored.verdict
        readings = PlantLogs(self._folder, visit=power.visit).readings(array)
        again = analyse_power(readings, self._job, array)
        return again.cable_loss_pct, again.cable_verdict or "not_evaluated"

    def _grouped(self) -> set[str]:
        return {each for group in self.groups.values() for each in group.array_ids}

    def parts(self) -> list[StandingPower]:
        """The powers that add up to the plant's, with each string in exactly one."""
        grouped = self._grouped()
        return [*self.groups.values(), *(s for k, s in self.strings.items() if k not in grouped)]

    def findings(self) -> Iterator[Finding]:
        grouped = self._grouped()
        # A string's own result still stands: its inverter's sum must not hide a weak one.
        own = [s for key, s in self.strings.items() if key not in grouped or s.has_result]
        parts = [*self.groups.values(), *own]
        for each in parts:
            evidence = self._evidence(each)
            finding = power_finding(each.array.id, each.power, alone=len(parts) == 1, **evidence)
            yield finding
            yield from cable_finding(each.array, each.power, finding)

    def _evidence(self, standing: StandingPower) -> dict[str, object]:
        power, carried = standing.power, standing.carried
        cause = power.likely_cause or ""
        if not cause and power.verdict == "not_evaluated":
            if power.accepted or power.rejected or carried:
                cause = "inconclusive"
            else:
                cause = "repaired" if self._job.repairs_of(*standing.array_ids) else "not_measured"
        if not standing.has_result:
            return {"cause": cause}
        return {
            "cause": cause,
            "visit": self._visit(standing),
            "time": carried.time if carried else standing.last_read,
            "simulated": power.simulated,
        }
