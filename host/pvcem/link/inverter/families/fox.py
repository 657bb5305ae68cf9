"""Fox ESS hybrids. They give a model's name and no serial number."""

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import (
    Battery,
    ExportLimit,
    Extras,
    InputPoints,
    Nameplate,
    RegisterMap,
)
from pvcem.link.inverter.registers import Point, Text


def _family(
    key: str,
    series: str,
    pattern: str,
    example: str,
    inputs: tuple[InputPoints, ...],
    ac: Point | tuple[Point, ...],
    extras: Extras,
) -> RegisterMap:
    return RegisterMap(
        key=key,
        maker="Fox ESS",
        series=series,
        source="nathanmarlor/foxess_modbus; evcc",
        switch_on=N_("Fox ESS: use RS-485 at 9600 baud, or Modbus TCP on port 502."),
        units=(247,),
        most_registers=100,
        nameplate=Nameplate(
            model=(Text(30000, 15),),
            model_pattern=pattern,
            model_example=example,
            rating_in_model=r".*?-([0-9]{1,2}\.[0-9])",
        ),
        inputs=inputs,
        ac=ac,
        extras=extras,
    )


def _phases(first: int, sign: int = 1) -> tuple[Point, ...]:
    return tuple(Point(first + phase, "h", sign=sign) for phase in range(3))


_OLDER_INPUTS = tuple(
    InputPoints(Point(address, "h", -1), Point(address + 1, "h", -1), Point(address + 2, "h"))
    for address in (31000, 31003)
)
_NEWER_INPUTS = tuple(
    InputPoints(
        Point(39070 + 2 * n, "h", -1), Point(39071 + 2 * n, "h", -2), Point(39279 + 2 * n, "i")
    )
    for n in range(6)
)
_H1 = Extras(batteries=(Battery(-Point(31022, "h"), Point(31024)),), grid=-Point(31014, "h"))
_H3 = Extras(batteries=(Battery(-Point(31036, "h"), Point(31038)),), grid=_phases(31026, -1))
_SMART = Extras(
    batteries=(Battery(-Point(39237, "i"), Point(37612)),),
    grid=-Point(38814, "i", -1),
    export_limits=(ExportLimit((), watts=Point(46616, "i")),),
)

# The newer come first, since their names begin as the older ones' do.
FAMILIES = (
    _family(
        "fox-smart",
        "H3 Smart, H3 Pro",
        r"(?i)H3-.*(?:smart|pro)",
        "H3-{kw:.1f}-Smart",
        _NEWER_INPUTS,
        Point(39134, "i"),
        _SMART,
    ),
    _family(
        "fox-g2", "H1-G2", r"H1-.*G2", "H1-{kw:.1f}-E-G2", _NEWER_INPUTS[:2], Point(31008, "h"), _H1
    ),
    _family("fox-h3", "H3", r"(?:AIO-)?H3-", "H3-{kw:.1f}-E", _OLDER_INPUTS, _phases(31012), _H3),
    _family("fox", "H1", r"(?:AIO-)?H1-", "H1-{kw:.1f}-E", _OLDER_INPUTS, Point(31008, "h"), _H1),
)
