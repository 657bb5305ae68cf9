"""Growatt's string inverters and hybrids. Its newer models keep their values from 3000 on."""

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


def _watts(address: int) -> Point:
    return Point(address, "I", -1)


def _family(
    key: str,
    series: str,
    *,
    serial: Text,
    first_input: int,
    input_count: int,
    ac: int,
    derating: int,
    battery: Battery,
    grid: tuple[Point, Point],
) -> RegisterMap:
    cause = Point(derating)
    export_on = When(Point(122, function=HOLDING), (1, 2, 3))
    return RegisterMap(
        key=key,
        maker="Growatt",
        series=series,
        source="wills106/homeassistant-solax-modbus; Homeassistant-Growatt-Local-Modbus; evcc",
        switch_on=N_("Growatt: use RS-485 at 9600 baud, or a Modbus TCP gateway on that port."),
        function=INPUT,
        most_registers=45,
        nameplate=Nameplate(serial=serial, rated_w=Point(6, "I", -1, function=HOLDING)),
        inputs=tuple(
            InputPoints(Point(address, "H", -1), Point(address + 1, "H", -1), _watts(address + 2))
            for address in range(first_input, first_input + 4 * input_count, 4)
        ),
        ac=_watts(ac),
        states=(
            (When(cause, (7,)), Limit.SETTING),
            (When(cause, (5, 6)), Limit.HEAT),
            (When(cause, (3, 4)), Limit.GRID),
        ),
        extras=Extras(
            batteries=(battery,),
            grid=grid,
            export_limits=(
                ExportLimit((export_on,), percent=Point(123, "h", -1, function=HOLDING)),
            ),
        ),
    )


# The newer come first, since they may answer at the older addresses too.
FAMILIES = (
    _family(
        "growatt-min",
        "MIN TL-X, TL-XH",
        serial=Text(3001, 8, HOLDING),
        first_input=3003,
        input_count=4,
        ac=3023,
        derating=3086,
        battery=Battery((_watts(3180), -_watts(3178)), Point(3171)),
        grid=(_watts(3041), -_watts(3043)),
    ),
    _family(
        "growatt",
        "MIC, SPH",
        serial=Text(23, 5, HOLDING),
        first_input=3,
        input_count=8,
        ac=35,
        derating=104,
        battery=Battery((_watts(1011), -_watts(1009)), Point(1014)),
        grid=(_watts(1021), -_watts(1029)),
    ),
)
