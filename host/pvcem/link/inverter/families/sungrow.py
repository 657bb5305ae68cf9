"""Sungrow's string inverters and hybrids. Its own documents number the registers one higher."""

from dataclasses import replace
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

_SWITCH_ON = N_(
    "Sungrow: allow Modbus TCP on port 502 in the web page of its WiNet or logger, or use "
    "RS-485 at 9600 baud."
)
_ON = (0xAA,)
_pair = partial(Point, low_word_first=True)
_holding = partial(Point, function=HOLDING)
_TRACKERS = tuple(
    InputPoints(Point(address, "H", -1), Point(address + 1, "H", -1))
    for address in (5010, 5012, 5014, *range(5114, 5124, 2), *range(5129, 5137, 2))
)
# It gives only a code for its model. Each line names a run of consecutive codes.
_RUNS = {
    0x0D03: "SH5K-V13",
    0x0D06: "SH3K6 SH4K6",
    0x0D09: "SH5K-20 SH3K6-30 SH4K6-30 SH5K-30 SH3.6RS SH4.6RS SH5.0RS SH6.0RS",
    0x0D17: "SH3.0RS SH4.0RS",
    0x0D1A: "SH8.0RS SH10RS",
    0x0D27: "MG5RL MG6RL MG8RL MG10RL SH5RL SH6RL SH8RL SH10RL MG12RL",
    0x0D31: "MG7.5RL",
    0x0D41: "SH3RL SH3.6RL SH4RL",
    0x0E00: "SH5.0RT SH6.0RT SH8.0RT SH10RT",
    0x0E08: "SH5.0RT-V122 SH6.0RT-V122 SH8.0RT-V122 SH10RT-V122",
    0x0E0C: "SH5.0RT-V112 SH6.0RT-V112 SH8.0RT-V112 SH10RT-V112",
    0x0E10: "SH5.0RT-20 SH6.0RT-20 SH8.0RT-20 SH10RT-20",
    0x0E20: "SH5T SH6T SH8T SH10T SH12T SH15T SH20T",
    0x0E28: "SH25T",
    0x0E39: "SH100CX SH110CX",
    0x0E3D: "SH125CX",
    0x0E51: "SH50CX SH80CX",
    0x2430: "SG5.0RT SG6.0RT SG8.0RT SG10RT SG12RT SG15RT SG17RT SG20RT",
    0x243C: "SG7.0RT SG3.0RT SG4.0RT",
    0x2606: "SG5.0RS",
    0x2C00: "SG33CX SG40CX SG50CX",
    0x2C06: "SG110CX",
    0x2C0C: "SG250HX",
    0x2C10: "SG30CX",
}
_NAMEPLATE = Nameplate(
    serial=Text(4989, 10),
    serial_pattern=r"[ -~]{4,}",
    code=Point(4999),
    codes=range(1, 0xFFFF),
    names={code: name for at, run in _RUNS.items() for code, name in enumerate(run.split(), at)},
    rated_w=Point(5000, "H", 2),
)
_FLOWS = Point(13000)

# The hybrids come first, since the string inverters take every other code.
FAMILIES = (
    RegisterMap(
        key="sungrow-sh",
        maker="Sungrow",
        series="SH",
        source="mkaiser/Sungrow-SHx-Inverter-Modbus-Home-Assistant; evcc",
        confirmed=True,
        switch_on=_SWITCH_ON,
        function=INPUT,
        most_registers=100,
        nameplate=replace(_NAMEPLATE, codes=range(0x0D00, 0x0F00), model_example="SH10RT"),
        inputs=_TRACKERS[:4],
        ac=_pair(13033, "i"),
        # 0x8200, "dispatch", is left out: a real unit showed it while importing.
        states=((When(Point(12999), (0x8100, 0x0080)), Limit.STATE),),
        extras=Extras(
            batteries=(
                Battery(
                    -_pair(5213, "i"),
                    Point(13022, "H", -1),
                    unsigned_watts=Point(13021, "h"),
                    charging=When(_FLOWS, bits=1 << 1),
                    discharging=When(_FLOWS, bits=1 << 2),
                ),
            ),
            grid=-_pair(13009, "i"),
            meter_alive=_pair(13007, "I"),
            export_limits=(ExportLimit((When(_holding(13086), _ON),), watts=_holding(13073)),),
        ),
    ),
    RegisterMap(
        key="sungrow",
        maker="Sungrow",
        series="SG",
        source="bohdan-s/SunGather; evcc",
        confirmed=True,
        switch_on=_SWITCH_ON,
        function=INPUT,
        most_registers=100,
        nameplate=replace(_NAMEPLATE, model_example="SG15RT"),
        inputs=_TRACKERS,
        ac=_pair(5030, "I"),
        states=(
            (When(Point(5037), (0x8100,)), Limit.STATE),
            (When(Point(5037), (0x8200,)), Limit.SETTING),
        ),
    ),
)
