"""Solis hybrids and string inverters."""

from functools import partial

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import (
    Battery,
    ExportLimit,
    Extras,
    InputPoints,
    Nameplate,
    RegisterMap,
    When,
)
from pvcem.link.inverter.frames import HOLDING, INPUT
from pvcem.link.inverter.reading import Limit
from pvcem.link.inverter.registers import Point, Text

_family = partial(
    RegisterMap,
    maker="Solis",
    source="davidrapan/ha-solarman; wills106/homeassistant-solax-modbus; evcc",
    switch_on=N_("Solis: its stick answers at solarman://ADDRESS. Or use RS-485."),
    function=INPUT,
    most_registers=50,
)
_DIRECTION = Point(33135)


def _inputs(first: int) -> tuple[InputPoints, ...]:
    return tuple(
        InputPoints(Point(address, "H", -1), Point(address + 1, "H", -1))
        for address in range(first, first + 8, 2)
    )


FAMILIES = (
    _family(
        key="solis",
        series="RHI, S5-EH, S6-EH",
        nameplate=Nameplate(serial=Text(33004, 8)),
        inputs=_inputs(33049),
        ac=Point(33079, "i"),
        extras=Extras(
            batteries=(
                Battery(
                    percent=Point(33139),
                    unsigned_watts=Point(33149, "i"),
                    charging=When(_DIRECTION, (0,)),
                    discharging=When(_DIRECTION, (1,)),
                ),
            ),
            grid=-Point(33263, "i"),
            export_limits=(
                ExportLimit(
                    (When(Point(43073, function=HOLDING), bits=1 << 4 | 1),),
                    watts=Point(43074, "H", 2, function=HOLDING),
                ),
            ),
        ),
    ),
    _family(
        key="solis-string",
        series="4G, 5G, S6-GR",
        nameplate=Nameplate(code=Point(2999), codes=range(1, 0xFFFF)),
        inputs=_inputs(3021),
        ac=Point(3004, "I"),
        states=(
            (When(Point(3071), bits=1 << 6), Limit.SETTING),
            (When(Point(3071), bits=1 << 5), Limit.STATE),
        ),
    ),
)
