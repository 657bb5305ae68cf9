"""The plant's official identifiers and serial numbers, checked where they have check letters."""

import re
from collections import Counter
from collections.abc import Iterator
from importlib import import_module

from pvcem.checks.reception.result import Identifier
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.job.handover import Identifiers
from pvcem.job.model import Job
from pvcem.job.serials import all_serials

# The module of `stdnum.es` that checks each. A CAU begins with a CUPS.
_CHECKERS = {
    "cups": "cups",
    "cau": "cups",
    "client_nif": "nif",
    "company_nif": "nif",
    "cadastral_reference": "referenciacatastral",
}


def _compact(value: str) -> str:
    return re.sub(r"[\s.\-/]", "", value).upper()


def _is_valid(key: str, value: str) -> bool | None:
    if key not in _CHECKERS:
        return None
    number = _compact(value)
    if key == "cau":
        if not re.fullmatch(r".{22}A\d{3}", number):
            return False
        number = number[:22]
    return bool(import_module(f"stdnum.es.{_CHECKERS[key]}").is_valid(number))


def identifiers(job: Job) -> list[Identifier]:
    """Those that were given."""
    return [
        Identifier(key, _(kind.label), value, _is_valid(key, value))
        for key, kind in Identifiers.described().items()
        if key != "module_serials" and (value := getattr(job.identifiers, key))
    ]


def module_serials(job: Job) -> list[str]:
    return all_serials(job)


def identifier_notices(job: Job, given: list[Identifier], serials: list[str]) -> Iterator[Notice]:
    for each in given:
        if each.valid is False:
            text = _("{label} {value}: its form or its check letters are wrong. Check it.")
            yield Notice("identifier_invalid", text.format(label=each.label, value=each.value))
    valid = {each.key: _compact(each.value)[:20] for each in given if each.valid}
    # A shared installation's CAU comes from the generator's own CUPS, and does not end in A000.
    individual = _compact(job.identifiers.cau).endswith("A000")
    if individual and {"cups", "cau"} <= valid.keys() and valid["cups"] != valid["cau"]:
        yield Notice("cau_differs", _("The CAU does not begin with this CUPS. Check both."))
    inverters = [inverter.serial for inverter in job.inverters if inverter.serial]
    for numbers in (serials, inverters):
        if twice := [n for n, times in Counter(map(str.upper, numbers)).items() if times > 1]:
            text = _("Serial numbers given more than once: {numbers}.")
            shown = ", ".join(twice[:5]) + ("…" if twice[5:] else "")
            yield Notice("serial_repeated", text.format(numbers=shown))
    counts = [array.module_count() or 0 for array in job.arrays]
    if serials and all(counts) and len(serials) != sum(counts):
        text = _("There are {serials} serial numbers for {modules} modules.")
        yield Notice("serial_count", text.format(serials=len(serials), modules=sum(counts)))
