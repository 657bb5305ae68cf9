"""Enphase's gateway. Each micro-inverter reports to it only every 5 to 15 minutes."""

import re
import time
from dataclasses import replace
from typing import Any

from pvcem.core.i18n import N_
from pvcem.link.inverter.address import Transport
from pvcem.link.inverter.family import WebFamily
from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.reading import Device, Identity, Input, Reading, of_modules, with_batteries
from pvcem.link.inverter.web import Secret, Site, name_at, number_at, objects_at

_INFO, _UNITS, _DC = "/info", "/api/v1/production/inverters", "/ivp/pdm/device_data"
_TOTALS, _BATTERIES = "/production.json?details=1", "/ivp/ensemble/inventory"
# The gateway is slow, so pages that seldom change are not asked for at each reading.
_SLOW_PAGES_S = 30.0
_BATTERY_TYPE = 11


def _meter_w(totals: Any, section: str, measures: str) -> float | None:
    """None unless a meter's clamp is fitted and switched on."""
    for each in objects_at(totals, section):
        if each.get("measurementType") == measures and number_at(each, "activeCount"):
            return number_at(each, "wNow")
    return None


def _milli(data: Any, *path: str | int) -> float | None:
    value = number_at(data, *path)
    return None if value is None else value / 1000


class _Gateway:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._slow_pages: dict[str, tuple[float, Any]] = {}

    def units(self) -> list[dict[str, Any]]:
        if not isinstance(listed := self._site.json(_UNITS), list):
            raise Fault(Trouble.NONSENSE)
        units = [
            each
            for each in objects_at(listed)
            if name_at(each, "serialNumber") and each.get("devType") != _BATTERY_TYPE
        ]
        return sorted(units, key=lambda each: name_at(each, "serialNumber"))

    def read(self) -> Reading:
        details = {name_at(each, "sn"): each for each in objects_at(self._slow_page(_DC))}
        modules = [self._module(unit, details) for unit in self.units()]
        totals = self._site.json(_TOTALS)
        metered_w = _meter_w(totals, "production", "production")
        reported_w = sum(each.power_w for each in modules)
        reading = replace(
            of_modules(modules, reported_w if metered_w is None else metered_w),
            ac_is_metered=metered_w is not None,
            grid_import_w=_meter_w(totals, "consumption", "net-consumption"),
        )
        batteries = [
            (None, number_at(each, "percentFull"), _milli(each, "encharge_capacity"))
            for group in objects_at(self._slow_page(_BATTERIES))
            if group.get("type") == "ENCHARGE"
            for each in objects_at(group, "devices")
        ]
        return with_batteries(reading, batteries)

    def _module(self, unit: dict[str, Any], details: dict[str, Any]) -> Input:
        serial, report_s = name_at(unit, "serialNumber"), number_at(unit, "lastReportDate") or 0
        power_w, age_s = number_at(unit, "lastReportWatts"), max(self._site.clock_s - report_s, 0)
        last = ("channels", 0, "lastReading")
        same_report = number_at(details, serial, *last, "endDate") == report_s
        return Input(
            0,
            _milli(details, serial, *last, "dcVoltageINmV") if same_report else None,
            _milli(details, serial, *last, "dcCurrentINmA") if same_report else None,
            power_w or 0,
            module=serial,
            power_is_ac=True,
            reachable=power_w is not None,
            age_s=age_s,
            report=report_s,
        )

    def _slow_page(self, route: str) -> Any:
        asked_s, page = self._slow_pages.get(route, (None, None))
        if asked_s is None or time.monotonic() - asked_s > _SLOW_PAGES_S:
            try:
                page = self._site.json(route)
            except Fault as fault:
                # An owner's token does not open every page.
                if fault.trouble not in (Trouble.TOKEN, Trouble.BUSY, Trouble.REDIRECTED):
                    raise
            self._slow_pages[route] = time.monotonic(), page
        return page


def _recognise(site: Site) -> Device | None:
    # The token goes only to a device that has said that it is Enphase's.
    info = site.text(_INFO, private=False) or ""
    if "<envoy_info" not in info or not (
        serial := re.search(r"<sn>([\w-]{1,40})</sn>", info, re.A)
    ):
        return None
    gateway = _Gateway(site)
    if not (units := gateway.units()):
        raise Fault(Trouble.BUSY)
    return Device(Identity("Enphase", "", serial[1], micro_units=len(units)), gateway.read)


FAMILIES = (
    WebFamily(
        key="enphase",
        maker="Enphase",
        series="Envoy, IQ Gateway",
        source="pyenphase; evcc",
        switch_on=N_("Enphase: write the gateway's address as https://ADDRESS."),
        transport=Transport.HTTPS,
        port=443,
        period_s=2,
        routes=(_INFO, _UNITS, _DC, _TOTALS, _BATTERIES),
        secret=Secret("PVCEM_ENPHASE_TOKEN", "enphase-token.txt"),
        recognise=_recognise,
    ),
)
