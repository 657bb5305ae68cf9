"""Every maker that can be named. A new register map is one module, and one line here."""

from dataclasses import replace

from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.link.inverter.makers.goodwe import GOODWE
from pvcem.link.inverter.makers.huawei import HUAWEI
from pvcem.link.inverter.makers.sungrow import SUNGROW
from pvcem.link.inverter.makers.sunspec import SUNSPEC
from pvcem.link.inverter.reading import Identity, Maker

MAPS = (SUNSPEC, HUAWEI, SUNGROW, GOODWE)
# Makers that speak SunSpec: their usual unit ids, and how it is switched on.
_BRANDS = {
    "sma": (
        (126,),
        N_("SMA: in its web page, as installer, switch on the Modbus TCP server (port 502)."),
    ),
    "fronius": (
        (1, 2, 3),
        N_("Fronius: in its web page, under Modbus, switch on Modbus TCP (port 502)."),
    ),
    "solaredge": (
        (1,),
        N_("SolarEdge: in SetApp, under Communication, enable Modbus TCP. Its port is 1502."),
    ),
    "kaco": ((1, 3), N_("Kaco: in its network settings, switch on Modbus TCP (port 502).")),
    "fimer": (
        (1, 2, 247, 254),
        N_("FIMER, ABB: in its web page or its logger's, switch on SunSpec Modbus TCP."),
    ),
}
MAKERS = {maker.key: maker for maker in MAPS} | {
    key: replace(SUNSPEC, key=key, units=units, switch_on=text)
    for key, (units, text) in _BRANDS.items()
}
_ALSO = {"abb": "fimer", "sunspec-float": "sunspec", "sunspec-700": "sunspec"}


def maker_named(name: str) -> Maker | None:
    """None for a blank name."""
    key = name.strip().lower()
    if key and _ALSO.get(key, key) not in MAKERS:
        problem = _("The maker “{name}” is not known. Leave it out, or use one of: {names}.")
        raise InputError(problem.format(name=name[:40], names=", ".join(MAKERS)))
    return MAKERS.get(_ALSO.get(key, key))


def brand_of(maker: Maker, identity: Identity) -> Maker:
    """The maker whose advice fits a device that was found by its map."""
    key = identity.maker.lower().partition(" ")[0]
    brand = MAKERS.get(_ALSO.get(key, key), maker)
    return brand if brand.recognise is maker.recognise else maker
