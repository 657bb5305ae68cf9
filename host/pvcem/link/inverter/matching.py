"""Writing into the job what an inverter says of itself, and which string is on which input."""

from collections.abc import Sequence
from contextlib import suppress

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.job.input_order import Terminal, inputs_in_order
from pvcem.job.model import Job
from pvcem.job.plant import Array, Inverter
from pvcem.link.inverter.address import parse_address
from pvcem.link.inverter.reading import Reading
from pvcem.link.inverter.status import InverterStatus


def give_addresses(job: Job, texts: Sequence[str]) -> None:
    """Each is [NAME=]ADDRESS[#UNIT]. Unnamed ones go to the job's inverters in order."""
    given = []
    for text in texts:
        name, _equals, rest = text.rpartition("=")
        address, _hash, unit = (piece.strip() for piece in rest.partition("#"))
        parse_address(address)
        given.append((job.find(Inverter, name.strip()) if name else None, address, unit))
    free = [each for each in job.inverters if all(each is not part for part, *_rest in given)]
    unnamed = sum(part is None for part, *_rest in given)
    for part, address, unit in given:
        if part is None:
            known = [e for e in free if e.address == address and unit in ("", str(e.unit))]
            if not known and unnamed != len(free):
                problem = _(
                    "--inverter: give one address for each of the job's inverters, or say which, "
                    "like {id}={address}."
                )
                raise InputError(problem.format(id=job.inverters[0].id, address=address))
            part, unnamed = (known or free)[0], unnamed - 1
            free.remove(part)
        # The serial number stays, so that another device at the new address is questioned.
        if part.address and address != part.address:
            part.unit, part.maker = None, ""
        part.address = address
        if unit:
            part.enter("unit", unit)


def adopt(part: Inverter, status: InverterStatus, *, replacing: bool = False) -> bool:
    """Fill what is blank or, `replacing` the inverter, all of it. True if that changed it."""
    identity, before = status.identity, part.model_dump()
    if identity is None or not status.connected or status.same_as:
        return False
    if status.expected_serial and not replacing:
        return False
    found = {"model": identity.title, "serial": identity.serial, "rated_w": identity.rated_w}
    for key, value in found.items():
        if value and (replacing or not getattr(part, key)):
            # A rating that no inverter has is left for the user to type.
            with suppress(InputError):
                part.enter(key, value if isinstance(value, str) else str(round(value)))
    part.unit, part.maker = status.unit, status.maker
    part.optimisers |= identity.optimisers
    return part.model_dump() != before


def candidates(job: Job, part: Inverter) -> list[Array]:
    """Its own strings, and then those of other inverters that are on no input yet."""
    others = [a for a in job.arrays if a.inverter_id != part.id and a.input is None]
    return job.arrays_of(part) + others


def match(job: Job, part: Inverter, number: int, array: Array | None) -> None:
    """Put one string on an input, or none. The one that was there takes the other's old input."""
    old = array.input if array and array.inverter_id == part.id else None
    for each in job.arrays_of(part):
        if each.input == number:
            each.input = old if old != number else None
    if array:
        array.inverter_id, array.input = part.id, number


def in_order(job: Job, part: Inverter, reading: Reading) -> list[tuple[int, Array]]:
    """The free inputs, each with the next string that has none. A dead string keeps its place."""
    own = job.arrays_of(part)
    taken = {array.input for array in own}
    giving = [each.number for each in reading.giving_inputs if each.number not in taken]
    # An only string takes their sum. On the first alone, it would fail for no fault of its own.
    if len(own) == 1 and len(giving) > 1 and not reading.battery_unplaced:
        return []
    free = [array for array in own or candidates(job, part) if array.input is None]
    if len(giving) >= len(free) or not own:
        return list(zip(giving, free, strict=False))
    if not reading.giving_inputs:
        return []
    # An empty input shows the voltage of the tracker that it shares, so that proves nothing.
    trackers_v = {each.voltage_v for each in reading.giving_inputs}
    terminals = [
        Terminal(
            each.number,
            occupied=each.number in giving or (each.used and each.voltage_v not in trackers_v),
            power_w=each.power_w,
        )
        for each in reading.inputs
        if each.number not in taken
    ]
    numbers = inputs_in_order(terminals, list(map(job.nameplate_w, free)))
    return list(zip(numbers, free, strict=False))
