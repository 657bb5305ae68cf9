"""Deye, also sold as Sunsynk. It gives a code for its type, and no model."""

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
from pvcem.link.inverter.registers import Point, Text

_pair = partial(Point, low_word_first=True)
_family = partial(
    RegisterMap,
    maker="Deye",
    source="davidrapan/ha-solarman; kellerza/sunsynk; evcc",
    switch_on=N_("Deye, Sunsynk: its stick answers at solarman://ADDRESS. Or use RS-485."),
)


def _nameplate(device_type: int, rating_address: int) -> Nameplate:
    return Nameplate(
        serial=Text(3, 5),
        code=Point(0),
        # Some put the type in the high byte.
        codes=(device_type, device_type << 8, device_type << 8 | 1),
        rated_w=_pair(rating_address, "I", -1),
    )


def _input(address: int, watts: Point | None = None) -> InputPoints:
    return InputPoints(Point(address, "H", -1), Point(address + 1, "H", -1), watts)


def _export_limits(mode: int, switch: int, watts: Point) -> tuple[ExportLimit, ...]:
    """In work modes 1 and 2 it exports nothing unless selling is switched on."""
    zero_export = (When(Point(mode), (1, 2)), When(Point(switch), (0,)))
    return ExportLimit(zero_export), ExportLimit((When(Point(switch), (1, 0)),), watts=watts)


def _three_phase(key: str, series: str, device_type: int, exponent: int) -> RegisterMap:
    """`exponent` is 1 on high-voltage models, which count some powers in tens of watts."""
    first = Battery(-Point(590, "h", exponent), Point(588))
    second = Battery(-Point(595, "h", exponent), Point(589))
    return _family(
        key=key,
        series=series,
        nameplate=_nameplate(device_type, 20),
        inputs=tuple(_input(676 + 2 * n, Point(672 + n, "H", exponent)) for n in range(4)),
        ac=Point(636, "h"),
        extras=Extras(
            batteries=(first, second) if exponent else (first,),
            grid=Point(625, "h"),
            export_limits=_export_limits(142, 145, Point(143, "H", exponent)),
        ),
    )


FAMILIES = (
    _family(
        key="deye",
        series="SG01LP1, SG03LP1",
        confirmed=True,
        nameplate=_nameplate(3, 16),
        inputs=tuple(_input(109 + 2 * n, Point(186 + n)) for n in range(3)),
        ac=Point(175, "h"),
        extras=Extras(
            batteries=(Battery(-Point(190, "h"), Point(184)),),
            grid=Point(169, "h"),
            grid_in_tens_from_w=16_000,
            export_limits=_export_limits(244, 247, Point(245)),
        ),
    ),
    _three_phase("deye-lp3", "SG04LP3", 5, 0),
    _three_phase("deye-hp3", "SG01HP3", 6, 1),
    _family(
        key="deye-micro",
        series="SUN-M, G3",
        micro=True,
        nameplate=_nameplate(4, 16),
        inputs=tuple(_input(109 + 2 * n) for n in range(4)),
        ac=_pair(86, "I", -1),
        extras=Extras(set_percent=Point(40)),
    ),
)
