"""Hoymiles micro-inverters, through an OpenDTU gateway."""

from dataclasses import replace
from typing import Any

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import WebFamily
from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.reading import (
    AT_LIMIT,
    Device,
    Identity,
    Input,
    Limit,
    Reading,
    input_of,
    of_modules,
)
from pvcem.link.inverter.web import Secret, Site, name_at, number_at, objects_at

_ALL, _ONE = "/api/livedata/status", "/api/livedata/status?inv={}"
_MOST_UNITS = 50


def _units(site: Site) -> list[dict[str, Any]]:
    units = [each for each in objects_at(site.json(_ALL), "inverters") if name_at(each, "serial")]
    if len(units) > _MOST_UNITS:
        raise Fault(Trouble.TOO_LONG)
    return sorted(units, key=lambda unit: number_at(unit, "order") or 0)


def _rated_w(unit: dict[str, Any]) -> float | None:
    limit_w, percent = number_at(unit, "limit_absolute") or 0, number_at(unit, "limit_relative")
    return round(100 * limit_w / percent, -1) if limit_w > 0 and percent and percent >= 1 else None


def _limit(unit: dict[str, Any], ac_w: float) -> Limit | None:
    limit_w = number_at(unit, "limit_absolute") or 0
    if limit_w <= 0 or ac_w < AT_LIMIT * limit_w:
        return None
    return Limit.SETTING if (number_at(unit, "limit_relative") or 100) < 100 else Limit.RATING


def _modules(unit: dict[str, Any], ac_w: float) -> list[Input]:
    modules = []
    for number, channel in enumerate(objects_at(unit, "DC") or [{}], 1):
        volts, amps, watts = (number_at(channel, k, "v") for k in ("Voltage", "Current", "Power"))
        module = input_of(number, volts, amps, watts, 0.01)
        reachable = module is not None and unit.get("reachable") is not False
        # An unreachable unit goes on showing its last figures.
        module = module if module and reachable else Input(number, None, None, 0)
        modules.append(
            replace(
                module,
                module=f"{name_at(unit, 'serial')}-{number}",
                limit=_limit(unit, ac_w),
                reachable=reachable,
                age_s=max(number_at(unit, "data_age") or 0, 0),
            )
        )
    return modules


def _read(site: Site) -> Reading:
    modules, total_w = [], 0.0
    for unit in _units(site):
        # Newer firmware gives each unit's figures only when asked for that unit.
        if "DC" not in unit:
            serial = name_at(unit, "serial")
            details = objects_at(site.json(_ONE, serial), "inverters")
            unit |= next((each for each in details if name_at(each, "serial") == serial), {})
        ac_w = 0.0 if unit.get("reachable") is False else number_at(unit, "AC", "0", "Power", "v")
        modules += _modules(unit, ac_w or 0)
        total_w += ac_w or 0
    return of_modules(modules, total_w)


def _recognise(site: Site) -> Device | None:
    if not (units := _units(site)):
        return None
    # The gateway gives no serial number of its own here.
    serial = min(name_at(unit, "serial") for unit in units)
    ratings = [_rated_w(unit) or 0 for unit in units]
    rated_w = round(sum(ratings) / len(units)) if all(ratings) else None
    identity = Identity("Hoymiles", "", serial, rated_w, micro_units=len(units))
    return Device(identity, lambda: _read(site))


FAMILIES = (
    WebFamily(
        key="opendtu",
        maker="OpenDTU",
        series="Hoymiles HM, HMS, HMT",
        source="tbnobody/OpenDTU",
        switch_on=N_("OpenDTU: write its address as http://ADDRESS."),
        routes=(_ALL, _ONE),
        secret=Secret("PVCEM_OPENDTU_PASSWORD", "opendtu-password.txt", user="admin"),
        recognise=_recognise,
    ),
)
