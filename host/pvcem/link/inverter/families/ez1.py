"""APsystems EZ1. Its setters are GET requests too, so no route may be added lightly."""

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
    of_modules,
)
from pvcem.link.inverter.web import Site, name_at, number_at, part_of

_INFO, _OUTPUT, _LIMIT = "/getDeviceInfo", "/getOutputData", "/getMaxPower"


def _read(site: Site, identity: Identity) -> Reading:
    output = site.json(_OUTPUT)
    if part_of(output, "message") == "FAILED":
        raise Fault(Trouble.BUSY)
    first_w, second_w = number_at(output, "data", "p1"), number_at(output, "data", "p2")
    if first_w is None or second_w is None:
        raise Fault(Trouble.NONSENSE)
    limit_w = number_at(site.json(_LIMIT), "data", "maxPower") or identity.rated_w
    cause = Limit.SETTING if (limit_w or 0) < (identity.rated_w or 0) else Limit.RATING
    modules = []
    for number, power_w in enumerate((first_w, second_w), 1):
        # Each channel may be held to half of the limit, whatever the other gives.
        at_half = limit_w and abs(power_w / (limit_w / 2) - 1) <= 1 - AT_LIMIT
        at_whole = limit_w and first_w + second_w >= AT_LIMIT * limit_w
        name, limit = f"{identity.serial}-{number}", cause if at_half or at_whole else None
        modules.append(Input(number, None, None, power_w, None, name, True, limit))
    return of_modules(modules, first_w + second_w)


def _recognise(site: Site) -> Device | None:
    info = site.json(_INFO)
    if not (serial := name_at(info, "data", "deviceId")):
        return None
    rated_w = number_at(info, "data", "maxPower")
    identity = Identity("APsystems", "EZ1", serial, rated_w, micro_units=1)
    return Device(identity, lambda: _read(site, identity))


FAMILIES = (
    WebFamily(
        key="ez1",
        maker="APsystems",
        series="EZ1",
        source="SonnenladenGmbH/APsystems-EZ1-API; evcc",
        switch_on=N_("APsystems EZ1: in its app, set Local Mode to Continuous. Its port is 8050."),
        port=8050,
        routes=(_INFO, _OUTPUT, _LIMIT),
        recognise=_recognise,
    ),
)
