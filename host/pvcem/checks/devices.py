"""The power at CEM from logs alone: one result for each device and input, and their sum."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pvcem.checks.power.check import analyse_power, conclude, withhold_if_log_is_doubted
from pvcem.checks.power.notices import of_verdict
from pvcem.checks.power.result import BudgetTerm, DayResult, PowerResult
from pvcem.checks.total import add_up
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Readings
from pvcem.formats.logs.feeds import LogFile
from pvcem.formats.logs.reader import file_notices, find_name, gathered, powers_by_name, sensors_for
from pvcem.job.model import Job


@dataclass
class DeviceResult:
    name: str
    power: PowerResult
    inputs: list["DeviceResult"] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        keys = ("p_stc_w", "uncertainty_w", "p_bare_w", "accepted", "rejected", "method")
        figures = {key: getattr(self.power, key) for key in keys}
        return {"name": self.name, **figures, "inputs": [each.to_json() for each in self.inputs]}


@dataclass
class LogsResult:
    power: PowerResult
    devices: list[DeviceResult]
    # How many rows each file gave.
    rows: list[int]


def analyse_logs(files: Sequence[LogFile], job: Job, chosen: Sequence[str] = ()) -> LogsResult:
    """`job` has one array, which stands for all the devices, or for the `chosen` ones."""
    powers = powers_by_name(files)
    names = [name for name, feeds in powers.items() if not feeds[0].input] or [""]
    if chosen:
        names = list(dict.fromkeys(find_name(list(powers), typed) for typed in chosen))
        # An input is already in its device.
        names = [n for n in names if not (powers[n][0].input and powers[n][0].device in names)]
    undeclared = job.model_copy(deep=True)
    undeclared.arrays[0].declared_w = None
    rows, of_files = [0] * len(files), file_notices(files)

    def measure(name: str, whole: bool) -> DeviceResult:
        feeds = powers.get(name, [])
        alone = whole and len(names) == 1
        parts = gathered(
            files, [*sensors_for(files, feeds[0].device if feeds else ""), *feeds], alone
        )
        for place, (file, part) in enumerate(zip(files, parts, strict=True) if whole else ()):
            count = sum(map(len, part.series))
            rows[place] = rows[place] + count if file.powers else max(rows[place], count)
        series = [each for part in parts for each in part.series]
        warnings = [notice for part in parts for notice in part.warnings]
        readings = Readings(series, [*warnings, *(of_files if alone and not chosen else ())])
        settings = job if alone else undeclared
        # Only a device's warnings are shown, not those of its inputs.
        power = analyse_power(readings, settings, settings.arrays[0], with_warnings=whole)
        result = DeviceResult(name, power)
        inputs = dict.fromkeys(each.name for feed in feeds for each in feed.inputs)
        result.inputs = [measure(each, whole=False) for each in inputs]
        return result

    devices = [measure(name, whole=True) for name in names]
    power = replace(devices[0].power) if len(devices) == 1 else _summed(devices, job)
    power.warnings = list(dict.fromkeys([*power.warnings, *of_files]))
    if len(devices) > 1:
        withhold_if_log_is_doubted(power, of_files)
    return LogsResult(power, devices, rows)


def _summed(devices: list[DeviceResult], job: Job) -> PowerResult:
    powers = [device.power for device in devices]
    measured = [power for power in powers if power.p_stc_w is not None]
    questions = dict.fromkeys(each for power in measured or powers for each in power.open_questions)
    whole = replace(
        (measured or powers)[0],
        accepted=sum(power.accepted for power in powers),
        rejected=dict(sum((Counter(power.rejected) for power in powers), Counter())),
        skipped_rules=list(dict.fromkeys(rule for each in powers for rule in each.skipped_rules)),
        enough=all(power.enough for power in powers),
        losses_known=not questions,
        open_questions=list(questions),
        warnings=_warnings(devices),
        # These describe one reading of one string.
        terms=[],
        cable_loss_pct=None,
        cable_verdict=None,
        days=_days(powers),
    )
    add_up(measured, whole)
    if whole.p_stc_w is not None:
        whole.budget = _budget(measured, whole.p_stc_w)
        whole.p_no_defaults_w = sum(power.p_no_defaults_w or 0 for power in measured)
        moments = [moment for power in measured for moment in power.period or ()]
        whole.period = (min(moments), max(moments)) if moments else None

    why_unusable = ""
    if unusable := [device for device in devices if not device.power.usable]:
        text = _("The sum is incomplete: there is no usable result for {names}.")
        text = text.format(names=", ".join(device.name for device in unusable))
        whole.warnings.append(Notice("devices_missing", text))
        why_unusable = f"{text} {unusable[0].power.verdict_note}"
    whole.set_limit(job.arrays[0].declared_w, whole.tolerance, job.acceptance.admitted_deviation)
    conclude(whole, why_unusable)
    if not unusable:
        whole.warnings += of_verdict(whole)
    return whole


def _warnings(devices: list[DeviceResult]) -> list[Notice]:
    """One that is not common to all bears its device's name."""
    counts = Counter(notice for device in devices for notice in device.power.warnings)
    return [
        each
        if counts[each] == len(devices)
        else Notice(each.code, f"{device.name}: {each.message}")
        for device in devices
        for each in device.power.warnings
    ]


def _budget(powers: list[PowerResult], total_w: float) -> list[BudgetTerm]:
    """Each term weighted by its device's power."""
    terms = {term.code: term for power in powers for term in power.budget}
    pct: defaultdict[str, float] = defaultdict(float)
    for power in powers:
        for term in power.budget:
            pct[term.code] += term.uncertainty_pct * (power.p_stc_w or 0) / (total_w or 1)
    variance = sum(each**2 for each in pct.values()) or 1
    return [
        replace(terms[code], uncertainty_pct=pct[code], share=pct[code] ** 2 / variance)
        for code in sorted(pct, key=pct.__getitem__, reverse=True)
    ]


def _days(powers: list[PowerResult]) -> list[DayResult]:
    days = []
    for day in sorted({each.day for power in powers for each in power.days}):
        own = [each for power in powers for each in power.days if each.day == day]
        figures_w = [each.p_stc_w for each in own if each.p_stc_w is not None]
        total_w = sum(figures_w) if len(figures_w) == len(powers) else None
        days.append(DayResult(day, sum(e.accepted for e in own), total_w, all(e.dead for e in own)))
    return days
