"""A plant with an irradiance sensor on each plane: which thermometers go with each sensor."""

from collections.abc import Sequence

import numpy as np

from pvcem.formats.logs.roles import ELECTRICAL
from pvcem.formats.logs.tables import DeviceColumns, natural
from pvcem.formats.logs.values import Channel
from pvcem.formats.logs.words import labels_among


def split_by_station(
    lights: Sequence[Channel], tables: Sequence[DeviceColumns]
) -> dict[str, set[Channel]]:
    """The channels of each station, named by its device, its irradiance's header or its file."""
    table_of = {c: t for t in tables for c in t.channels if c.role not in ELECTRICAL}
    ways = (
        {light: table_of[light].device for light in lights},
        {light: light.header.name for light in lights},
        {light: f"{table_of[light].device} {light.header.name}".strip() for light in lights},
        {light: light.path.name for light in lights},
    )
    names = max(ways[:3], key=lambda way: len(set(way.values()) - {""}))
    names = names if len(set(names.values())) > 1 else ways[3]
    stations: dict[str, set[Channel]] = {
        name: set() for name in sorted(names.values(), key=natural)
    }
    shared = set.intersection(*map(_labels, lights))
    common = set()
    for channel in table_of:
        beside = [light for light in lights if table_of[light] is table_of[channel]]
        if channel.role == "irradiance":
            beside = [light for light in beside if light is channel]
        elif len(beside) != 1:
            beside = [light for light in lights if (_labels(light) - shared) & _labels(channel)]
        if len({names[light] for light in beside}) == 1:
            stations[names[beside[0]]].add(channel)
        elif channel.role == "ambient":
            common.add(channel)
    # The air is the same for all. A module thermometer that names no plane serves none.
    airs = ({c for c in own if _is_air(c)} for own in stations.values())
    common = set(filter(_is_air, common)) or next(filter(None, airs), set())
    return {name: own if any(map(_is_air, own)) else own | common for name, own in stations.items()}


def _labels(channel: Channel) -> set[str]:
    """Such as east, or 2."""
    return set(labels_among(channel.header.meanings)) - {"de", "del", "of", "sensor"}


def _is_air(channel: Channel) -> bool:
    return channel.role == "ambient" and not np.isnan(channel.cells).all()
