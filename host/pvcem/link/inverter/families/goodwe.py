"""GoodWe's string inverters and hybrids."""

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
from pvcem.link.inverter.reading import Limit
from pvcem.link.inverter.registers import Point, Text

_SWITCH_ON = N_(
    "GoodWe: its Wi-Fi dongle answers at udp://ADDRESS. Or enable Modbus TCP (port 502) in its "
    "app, or use RS-485 at 9600 baud."
)
_SERIAL = r"[0-9A-Z]{10,16}"
# The serial number's second to fifth characters are the rating: 5000, 010K or 29K9.
_RATING_IN_SERIAL = r".([0-9]{4}|[0-9]{3}K|[0-9]{2}K[0-9])"
_DERATING = Point(30165, "I")
_FITTED = (1, 2, 3, 4, 5)

FAMILIES = (
    RegisterMap(
        key="goodwe",
        maker="GoodWe",
        series="DT, SDT, MT, MS, NS, XS",
        source="marcelblijleven/goodwe; evcc",
        confirmed=True,
        switch_on=_SWITCH_ON,
        units=(247, 127),
        nameplate=Nameplate(
            serial=Text(30004, 8),
            serial_pattern=_SERIAL,
            serial_kept=8,
            model=(Text(30012, 5), Text(40173, 8)),
            model_example="GW{w:.0f}",
            rating_in_model=r"GW([0-9]{1,3}(?:\.[0-9])?K[0-9]?|[0-9]{3,6})",
            rated_w=Point(30002, "H", 2),
            rating_in_serial=_RATING_IN_SERIAL,
        ),
        # The pairs after the fourth hold figures of no real input.
        inputs=tuple(
            InputPoints(Point(address, "H", -1), Point(address + 1, "H", -1))
            for address in range(30103, 30111, 2)
        ),
        ac=Point(30127, "I"),
        # Bit 2, for reactive power, is left out: real units set it while they lose nothing.
        states=(
            (When(_DERATING, bits=1 << 1 | 1 << 5), Limit.SETTING),
            (When(_DERATING, bits=1 << 0), Limit.HEAT),
            (When(_DERATING, bits=1 << 8), Limit.CURRENT),
            (When(_DERATING, bits=1 << 3 | 1 << 4 | 1 << 9), Limit.GRID),
            (When(_DERATING, bits=0xFFFFFFFF & ~(1 << 2)), Limit.STATE),
        ),
    ),
    RegisterMap(
        key="goodwe-et",
        maker="GoodWe",
        series="ET, EH, ES-20",
        source="marcelblijleven/goodwe; evcc",
        confirmed=True,
        switch_on=_SWITCH_ON,
        units=(247,),
        nameplate=Nameplate(
            serial=Text(35003, 8),
            serial_pattern=_SERIAL,
            serial_kept=8,
            model=(Text(35011, 5),),
            model_example="GW{kw:.0f}K-ET",
            rated_w=Point(35001),
            rating_in_serial=_RATING_IN_SERIAL,
        ),
        # Its watts are not read: on large models they are by tracker, and these are by string.
        inputs=tuple(
            InputPoints(Point(address, "H", -1), Point(address + 1, "H", -1))
            for address in (*range(35103, 35119, 4), *range(35304, 35312, 2))
        ),
        ac=Point(35138, "h"),
        extras=Extras(
            batteries=(
                Battery(-Point(35182, "i"), Point(37007), fitted=When(Point(35184), _FITTED)),
                Battery(-Point(35264, "i"), Point(39005), fitted=When(Point(35266), _FITTED)),
            ),
            grid=-Point(35140, "h"),
            export_limits=(ExportLimit((When(Point(47509), (1,)),), watts=Point(47510)),),
        ),
    ),
)
