"""Huawei SUN2000, with a LUNA battery and a meter."""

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

_STATE, _EXPORT_MODE = Point(32089), Point(47415)

FAMILIES = (
    RegisterMap(
        key="huawei",
        maker="Huawei",
        series="SUN2000, LUNA",
        source="wlcrs/huawei-solar-lib; sun2000-modbus; evcc",
        switch_on=N_(
            "Huawei: in its app, as installer, open Settings, Communication configuration, Dongle "
            "parameter settings, and enable Modbus-TCP. The port is 502 or 6607."
        ),
        units=(1, 0),
        most_registers=64,
        settle_s=1.0,
        gap_s=0.05,
        nameplate=Nameplate(
            model=(Text(30000, 15),),
            model_pattern=r"SUN[0-9]{3}|[A-Z0-9 ._-]*[0-9]KTL",
            model_example="SUN2000-{kw:.0f}KTL",
            serial=Text(30015, 10),
            input_count=Point(30071),
            rated_w=Point(30073, "I"),
            most_w=Point(30075, "I"),
            optimiser_count=Point(37200),
        ),
        # Its own DC total, at 32064, is not read: with a battery it can be a copy of the AC.
        inputs=tuple(
            InputPoints(Point(address, "h", -1), Point(address + 1, "h", -2))
            for address in range(32016, 32064, 2)
        ),
        ac=Point(32080, "i"),
        states=(
            (When(_STATE, (0x0201,)), Limit.SETTING),
            # Derating by itself, off grid, and scanning I-V curves.
            (When(_STATE, (0x0202, 0x0203, 0x0800)), Limit.STATE),
        ),
        extras=Extras(
            batteries=(Battery(Point(37765, "i"), Point(37760, "H", -1), Point(37758, "I", -3)),),
            grid=-Point(37113, "i"),
            meter_alive=Point(37100),
            export_limits=(
                ExportLimit((When(_EXPORT_MODE, (5,)),)),
                ExportLimit((When(_EXPORT_MODE, (6,)),), watts=Point(47416, "i")),
                ExportLimit((When(_EXPORT_MODE, (7,)),), percent=Point(47418, "h", -1)),
            ),
            set_percent=Point(40125, "h", -1),
        ),
    ),
)
