"""Columns that repeat another's name: "DC current 2" beside "DC current" makes that one the first.

Without this, the column with no number would pass for the total, and the other would be dropped.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.roles import ELECTRICAL, STATE_ROLES, suggested_role
from pvcem.formats.logs.vendors import Vendor
from pvcem.formats.logs.words import words_of

_NUMBER = re.compile(r"(?:[ _#(-]+|(?<=[a-z])(?=\d$))([2-9]|[12]\d)(?:\)|(?=[ _]|$))")


class _Twin(NamedTuple):
    first: Header
    number: int
    is_suffix: bool


def number_twins(headers: Sequence[Header], vendor: Vendor) -> list[Header]:
    """The same headers, with the input or the inverter that each twin stands for."""
    headers = _with_owners(headers, vendor)
    roles = {header: suggested_role(header) for header in headers}
    electrical = [header for header in headers if roles[header] in ELECTRICAL]
    changed = _repeats_as_inputs(electrical) if vendor.repeats_are_inputs else {}
    if twins := _twins(electrical):
        if _are_inverters(twins, electrical):
            states = [header for header in headers if roles[header] in STATE_ROLES]
            changed |= _as_inverters(twins | _twins(states), electrical)
        else:
            changed |= {twin.first: replace(twin.first, number="1") for twin in twins.values()}
            changed |= {each: replace(each, number=str(twins[each].number)) for each in twins}
    return [changed.get(header, header) for header in headers]


def _with_owners(headers: Sequence[Header], vendor: Vendor) -> Sequence[Header]:
    """Where two names each have an input 1, as east_ch1 and west_ch1 do, each is a device."""
    inputs: dict[str, set[tuple[str | None, str]]] = {}
    for header in headers if vendor.device_before_input else ():
        found = re.match(vendor.device_before_input, header.text, re.I)
        if found and header.input and not header.device and suggested_role(header) in ELECTRICAL:
            inputs.setdefault(found[1], set()).add((header.quantity, header.input))
    names = [n for n in inputs if any(inputs[n] & inputs[other] for other in inputs if other != n)]
    if not names:
        return headers
    pattern = re.compile(rf"\b({'|'.join(map(re.escape, sorted(names, key=len, reverse=True)))})_")
    return [
        replace(header, owner=found[1]) if (found := pattern.search(header.text)) else header
        for header in headers
    ]


def _repeats_as_inputs(headers: list[Header]) -> dict[Header, Header]:
    unnumbered = [header for header in headers if header.side == "dc" and not header.input]
    counts = Counter((header.owner, header.text) for header in unnumbered)
    seen, changed = Counter[tuple[str, str]](), {}
    for header in unnumbered:
        if counts[key := (header.owner, header.text)] > 1:
            seen[key] += 1
            changed[header] = replace(header, number=str(seen[key]))
    return changed


def _twins(headers: list[Header]) -> dict[Header, _Twin]:
    def key(header: Header, stem: str) -> tuple[str, ...]:
        return header.above, *words_of(stem)

    by_name = {key(header, header.stem): header for header in headers}
    twins = {}
    for header in headers:
        for found in _NUMBER.finditer(stem := header.stem):
            before, after = stem[: found.start()], stem[found.end() :]
            first = by_name.get(key(header, f"{before} {after}"))
            numbered_from_one = key(header, f"{before} 1 {after}") in by_name
            # "PV 2 power" beside "PV power" is an input beside the total.
            if first and not numbered_from_one and (not after or first.input == header.input):
                twins[header] = _Twin(first, int(found[1]), not after)
    return twins


def _are_inverters(twins: dict[Header, _Twin], electrical: list[Header]) -> bool:
    """Or else they are the trackers of one inverter."""
    if len(set(Counter(twin.first for twin in twins.values()).values())) > 1:
        # More of some columns than of others, so no one of them can be given to an inverter.
        return any(twin.first.input for twin in twins.values())
    if any(not t.is_suffix or t.first.input or t.first.side != "dc" for t in twins.values()):
        return True
    only_powers = all(twin.first.quantity == "power" for twin in twins.values())
    one_output = any(suggested_role(header) == "ac_power" for header in electrical)
    named = all("inverter" in twin.first.meanings for twin in twins.values())
    return only_powers and named and not one_output


def _as_inverters(twins: dict[Header, _Twin], electrical: list[Header]) -> dict[Header, Header]:
    def of_inverter(header: Header, like: Header, number: int) -> Header:
        said = like.stem if like.said is None else like.said
        return replace(header, said=said, owner=f"{header.owner} Inverter {number}".strip())

    firsts = [twin.first for twin in twins.values()]
    # What only the first inverter has, such as a third input, begins as its other columns do.
    openings = {tuple(words_of(header.said or header.stem)[:1]) for header in firsts}
    firsts += [
        header
        for header in electrical
        if not header.device and tuple(words_of(header.said or header.stem)[:1]) in openings
    ]
    changed = {header: of_inverter(header, header, 1) for header in firsts}
    return changed | {h: of_inverter(h, twin.first, twin.number) for h, twin in twins.items()}
