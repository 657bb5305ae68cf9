"""SolaX hybrids up to generation 4. Later ones, and its string inverters, have other maps."""

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import (
    Battery,
    ExportLimit,
    Extras,
    InputPoints,
    Nameplate,
    RegisterMap,
)
from pvcem.link.inverter.frames import HOLDING, INPUT
from pvcem.link.inverter.registers import Point, Text


def _family(key: str, series: str, serial_start: str, example: str, exponent: int) -> RegisterMap:
    """`exponent` is 1 where the export limit is in tens of watts."""
    return RegisterMap(
        key=key,
        maker="SolaX",
        series=series,
        source="wills106/homeassistant-solax-modbus; evcc",
        switch_on=N_("SolaX: use Modbus TCP on port 502 of its dongle, or RS-485 at 19200 baud."),
        function=INPUT,
        nameplate=Nameplate(
            serial=Text(0, 7, HOLDING),
            serial_pattern=rf"(?:{serial_start})[0-9A-Z]{{6,}}",
            serial_example=example,
            serial_kept=5,
        ),
        inputs=tuple(
            InputPoints(Point(volts, "H", -1), Point(amps, "H", -1), Point(watts))
            for volts, amps, watts in ((3, 5, 10), (4, 6, 11), (290, 291, 292))
        ),
        ac=Point(2, "h"),
        extras=Extras(
            batteries=(Battery(Point(22, "h"), Point(28)),),
            grid=-Point(70, "i", low_word_first=True),
            export_limits=(ExportLimit((), watts=Point(182, "H", exponent, function=HOLDING)),),
        ),
    )


FAMILIES = (
    _family("solax", "X3 Hybrid G4", "H34|F34", "H34", 1),
    _family("solax-x1", "X1 Hybrid, X3 Hybrid G3", "H[14]|H3[DEPU]|F3[DE]|F4|[LU][35]", "H45", 0),
)
