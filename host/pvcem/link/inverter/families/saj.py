"""SAJ's hybrids and string inverters."""

from dataclasses import replace
from functools import partial

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import (
    Battery,
    Extras,
    InputPoints,
    Nameplate,
    RegisterMap,
)
from pvcem.link.inverter.registers import Point, Text

_family = partial(
    RegisterMap,
    maker="SAJ",
    source="stanus74/home-assistant-saj-h2-modbus; wimb0/home-assistant-saj-r5-modbus; evcc",
    switch_on=N_("SAJ: use Modbus TCP on port 502, or RS-485: 115200 baud on the H2, else 9600."),
    most_registers=100,
)
_NAMEPLATE = Nameplate(serial=Text(0x8F03, 10), serial_kept=3, model=(Text(0x8F0D, 10),))


def _inputs(first: int, count: int) -> tuple[InputPoints, ...]:
    return tuple(
        InputPoints(Point(address, "H", -1), Point(address + 1, "H", -2), Point(address + 2))
        for address in range(first, first + 3 * count, 3)
    )


FAMILIES = (
    _family(
        key="saj",
        series="H1, H2",
        nameplate=replace(_NAMEPLATE, serial_pattern=r"(?!R)[0-9A-Z-]{8,}", model_example="H2"),
        inputs=_inputs(0x4071, 4),
        ac=Point(0x40A9, "h"),
        extras=Extras(
            batteries=(Battery(-Point(0x40A6, "h"), Point(0x406F, "H", -2)),),
            grid=Point(0x40AD, "h"),
        ),
    ),
    _family(
        key="saj-r5",
        series="R5",
        nameplate=replace(
            _NAMEPLATE, serial_pattern=r"R[0-9A-Z-]{7,}", serial_example="R5S", model_example="R5"
        ),
        inputs=_inputs(0x107, 3),
        ac=Point(0x113),
    ),
)
