"""Every family, as found in the files of `families/`."""

import pkgutil
import re
from importlib import import_module

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.link.inverter import families
from pvcem.link.inverter.family import Family, SunSpecFamily

FAMILIES: dict[str, Family] = {
    family.key: family
    for module in pkgutil.iter_modules(families.__path__)
    for family in import_module(f"{families.__name__}.{module.name}").FAMILIES
}
# By the name that `--maker` takes, the name that people know.
MAKERS = {family.maker_key: family.maker for family in FAMILIES.values()}
_OTHER_NAMES = {
    "abb": "fimer",
    "apsystems": "ez1",
    "hoymiles": "opendtu",
    "sunsynk": "deye",
    "foxess": "fox",
    "sunspec-float": "sunspec",
    "sunspec-700": "sunspec",
}


def families_of(name: str) -> list[Family]:
    """All of a maker's families, whichever of them is named. Empty for a blank name."""
    key = name.strip().lower()
    key = _OTHER_NAMES.get(key, key)
    if key and key not in FAMILIES:
        problem = _("The maker “{name}” is not known. Leave it out, or use one of: {names}.")
        raise InputError(problem.format(name=name[:40], names=", ".join(MAKERS)))
    return [each for each in FAMILIES.values() if each.maker_key == key.partition("-")[0]]


def sunspec_family(maker: str) -> SunSpecFamily:
    """For the maker's name that a SunSpec device gives."""
    brands = [each for each in FAMILIES.values() if isinstance(each, SunSpecFamily)]
    named = (each for each in brands if each.named and re.match(each.named, maker, re.I))
    return next(named, None) or next(each for each in brands if not each.named)
