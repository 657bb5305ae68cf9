"""Ingeteam Sun Storage 1Play TL M. It gives no model and no serial number."""

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import Battery, Extras, InputPoints, Nameplate, RegisterMap, When
from pvcem.link.inverter.frames import INPUT
from pvcem.link.inverter.reading import Limit
from pvcem.link.inverter.registers import Point

_CAUSE = Point(41)

FAMILIES = (
    RegisterMap(
        key="ingeteam",
        maker="Ingeteam",
        series="Sun Storage 1Play TL M",
        source="pemebo/Ingeteam_Home_Assistant_modbus_config; home-assistant-ingeteam-modbus",
        switch_on=N_(
            "Ingeteam: use Modbus TCP on port 502. Without sun it is recognised only if you give "
            "its maker."
        ),
        function=INPUT,
        # Its users advise short requests, one a second. A reading takes four.
        most_registers=10,
        gap_s=0.05,
        period_s=4,
        nameplate=Nameplate(),
        inputs=tuple(
            InputPoints(Point(address), Point(address + 1, "H", -2), Point(address + 2))
            for address in (31, 34)
        ),
        ac=Point(37, "h"),
        # The last are for the battery, the grid's limit and self-consumption.
        states=((When(_CAUSE, (2, 3)), Limit.HEAT), (When(_CAUSE, (9, 10, 11)), Limit.STATE)),
        extras=Extras(batteries=(Battery(-Point(19, "h"), Point(20)),), grid=Point(71, "h")),
    ),
)
