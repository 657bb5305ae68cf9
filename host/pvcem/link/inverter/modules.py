"""Micro-inverters: which modules make up each string, and which of their reports are new."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pvcem.link.inverter.reading import Input

# Reports further apart than this may have been taken under different suns.
_SAME_MOMENT_S = 60.0
_OLDEST_S = 20 * 60.0
# An empty channel shows a volt or two. A module shows tens, even when it gives nothing.
_EMPTY_V = 5.0
_SHORTEST_ENDING = 4


@dataclass(frozen=True)
class String:
    """What the job says of one string."""

    id: str
    input: int | None
    plane_id: str
    module_count: int | None = None
    # For micro-inverters: their serial numbers, or the ends of them.
    device: str = ""


def connected(modules: Sequence[Input], strings: Sequence[String]) -> list[Input]:
    """Without the empty channels, if the job's count of modules shows that they are spare."""
    in_use = [each for each in modules if not _looks_empty(each)]
    in_job = sum(string.module_count or 0 for string in strings)
    return in_use if len(in_use) == in_job else list(modules)


def _looks_empty(module: Input) -> bool:
    return module.reachable and module.power_w < 1 and (module.voltage_v or 0) < _EMPTY_V


def named_by(string: String, modules: Sequence[Input]) -> list[Input]:
    endings = [e for e in re.split(r"[\s,;]+", string.device.upper()) if len(e) >= _SHORTEST_ENDING]

    def is_named(name: str) -> bool:
        serial = name.rpartition("-")[0]
        return any(name.endswith(ending) or serial.endswith(ending) for ending in endings)

    return [each for each in modules if is_named(each.module.upper())]


def by_string(modules: Sequence[Input], strings: Sequence[String]) -> dict[str, list[Input]]:
    """A string has the modules that it names, or else a run from its input on.

    An inverter's only string has them all. Strings that claim the same module are left out.
    """
    modules = connected(modules, strings)
    claimed = {}
    for string in strings:
        if named := named_by(string, modules):
            claimed[string.id] = named
        elif string.input is not None and string.module_count:
            run = [each for each in modules if each.number >= string.input]
            claimed[string.id] = run[: string.module_count]
        elif len(strings) == 1:
            claimed[string.id] = modules
    claims = Counter(each.number for own in claimed.values() for each in own)
    return {key: own for key, own in claimed.items() if all(claims[e.number] == 1 for e in own)}


def silent(modules: Sequence[Input]) -> list[Input]:
    return [each for each in modules if not each.reachable or each.age_s > _OLDEST_S]


def are_of_one_moment(modules: Sequence[Input]) -> bool:
    ages_s = [each.age_s for each in modules]
    return max(ages_s) - min(ages_s) <= _SAME_MOMENT_S


class Reports:
    """A gateway repeats each module's last report until the next. It must count only once."""

    def __init__(self) -> None:
        # By the name of a log's source, each module's report as it was last seen.
        self._logged: dict[str, dict[str, Input]] = {}

    def are_new(self, log_name: str, modules: Sequence[Input]) -> bool:
        """Whether all have reported since this last said so."""
        before = self._logged.get(log_name, {})
        if any(e.age_s > _OLDEST_S or _is_repeat(e, before.get(e.module)) for e in modules):
            return False
        self._logged[log_name] = {each.module: each for each in modules}
        return True


def _is_repeat(module: Input, before: Input | None) -> bool:
    if before is None:
        return False
    if module.report is not None:
        return module.report == before.report
    return module.age_s > before.age_s and replace(module, age_s=before.age_s) == before
