"""The sun-path diagram of Anexo III, and the share of each portion that a skyline hides."""

from array import array

from pvcem_shared.hints import Values
from pvcem_shared.shading_tables import BANDS, HOURS
from pvcem_shared.skyline import crossings
from pvcem_shared.sun import horizontal_deg

LATITUDE_DEG = 40.0
DECLINATIONS_DEG = (-23.45, -11.725, 0.0, 11.725, 23.45)
CANARY_SHIFT_DEG = 12.0
# In the order of the annex's sum: from morning to evening, and from winter to summer.
PORTIONS = tuple(band + str(hour) for hour in HOURS for band in BANDS)

_FIRST_HOUR_H = 5
_SIDE_STEPS = 10
_strips: "dict[str, tuple[int, array[float], array[float], float, float]]" = {}


def shift_deg(latitude_deg: float) -> float:
    """How far the diagram moves up (2.2). Between the Canaries and Melilla there is no Spain."""
    return CANARY_SHIFT_DEG if latitude_deg < LATITUDE_DEG - CANARY_SHIFT_DEG / 2 else 0.0


def outline(portion: str) -> list[tuple[float, float]]:
    """A portion's closed edge as (azimuth, elevation), cut at the horizon. Empty if below it."""
    band = BANDS.index(portion[0])
    low_deg, high_deg = DECLINATIONS_DEG[band], DECLINATIONS_DEG[band + 1]
    start_h = _FIRST_HOUR_H + HOURS.index(int(portion[1:]))
    steps = [step / _SIDE_STEPS for step in range(_SIDE_STEPS)]
    square = [(s, 0.0) for s in steps] + [(1.0, s) for s in steps]
    square += [(1 - across, 1 - up) for across, up in square]
    edge = [
        horizontal_deg(LATITUDE_DEG, low_deg + (high_deg - low_deg) * up, start_h + across)
        for across, up in square
    ]
    if max(edge)[0] < 0.01:
        return []
    points = []
    for (elevation, azimuth), (next_elevation, next_azimuth) in zip(edge, edge[1:] + edge[:1]):
        if elevation >= 0:
            points.append((azimuth, elevation))
        if elevation * next_elevation < 0:
            part = elevation / (elevation - next_elevation)
            points.append((azimuth + (next_azimuth - azimuth) * part, 0.0))
    return points + points[:1]


def _cut_into_strips(portion: str) -> "tuple[int, array[float], array[float], float, float]":
    """The first strip, the floor and the top in each, the sum of the floors, and the area."""
    edge = outline(portion)
    spans: dict[int, tuple[float, float]] = {}
    for start, end in zip(edge, edge[1:]):
        first, elevations = crossings(start, end)
        for strip, elevation in enumerate(elevations, first):
            floor, top = spans.get(strip, (elevation, elevation))
            spans[strip] = (min(floor, elevation), max(top, elevation))
    order = sorted(spans)
    floors = array("f", [spans[strip][0] for strip in order])
    tops = array("f", [spans[strip][1] for strip in order])
    return order[0] if order else 0, floors, tops, sum(floors), sum(tops) - sum(floors)


def hidden_share(portion: str, skyline: Values, shift: float = 0.0) -> float:
    """The share of a portion's area on the chart that lies under the skyline, not yet rounded.

    The skyline is a list or, several times quicker, a numpy array.
    """
    if portion not in _strips:
        _strips[portion] = _cut_into_strips(portion)
    first, floors, tops, below, area = _strips[portion]
    if not area:
        return 0.0
    over = skyline[first : first + len(floors)]
    if isinstance(over, list):
        reached = sum(min(max(e - shift, floor), top) for e, floor, top in zip(over, floors, tops))
    else:
        reached = (over - shift).clip(floors, tops).sum()
    return max(0.0, min(1.0, float(reached - below) / area))
