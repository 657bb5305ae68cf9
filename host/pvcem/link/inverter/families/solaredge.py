"""What SolarEdge adds to SunSpec. Its DC side is the bus behind the optimisers."""

from functools import partial

from pvcem.core.i18n import N_
from pvcem.link.inverter.family import Battery, ExportLimit, Extras, SunSpecFamily, When
from pvcem.link.inverter.registers import Point

_float = partial(Point, kind="f", low_word_first=True)

FAMILIES = (
    SunSpecFamily(
        key="solaredge",
        maker="SolarEdge",
        series="SE, StorEdge, Home Hub",
        source="frenck/python-solaredged; evcc",
        confirmed=True,
        switch_on=N_(
            "SolarEdge: in SetApp, under Communication, enable Modbus TCP. Its port is 1502."
        ),
        named="solaredge",
        optimisers=True,
        rating_in_model=r"SE([0-9]{1,3}(?:\.[0-9])?K|[0-9]{3,6})",
        meter_sign=-1,
        extras=Extras(
            batteries=tuple(
                Battery(_float(57716 + at), _float(57732 + at), _float(57666 + at, exponent=-3))
                for at in (0, 256, 768)
            ),
            export_limits=(ExportLimit((When(Point(57344), bits=0b11),), watts=_float(57346)),),
            set_percent=Point(61441),
        ),
    ),
)
