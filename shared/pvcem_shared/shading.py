"""Anexo III: the yearly loss from shade, by fills and reference tables."""

import math

from pvcem_shared.hints import Values
from pvcem_shared.shading_diagram import PORTIONS, hidden_share, shift_deg
from pvcem_shared.shading_tables import BANDS, CTE_V1_CELLS, HOURS, TABLES
from pvcem_shared.sun import incidence_cos

FILLS = (0.0, 0.25, 0.5, 0.75, 1.0)
MISPRINTED_TABLE = "V-5"


def nearest_fill(share: float) -> float:
    """The fill factor of 2.4. Half-way goes up."""
    return int(share * 4 + 0.5) / 4


def fills(
    skyline: Values, latitude_deg: float, portions: tuple[str, ...] = PORTIONS
) -> dict[str, float]:
    """The fill of each portion that has one."""
    shift = shift_deg(latitude_deg)
    found = [(name, nearest_fill(hidden_share(name, skyline, shift))) for name in portions]
    return {name: fill for name, fill in found if fill}


def table_angle_deg(table: str, tilt_deg: float, azimuth_deg: float) -> float:
    """The angle between a plane's normal and that of a table's surface."""
    table_tilt_deg, table_azimuth_deg, _ = TABLES[table]
    cos = incidence_cos(90 - table_tilt_deg, table_azimuth_deg, tilt_deg, azimuth_deg)
    return math.degrees(math.acos(max(-1.0, min(1.0, cos))))


def nearest_table(tilt_deg: float, azimuth_deg: float) -> str:
    """The table most like a plane (2.3). Of two equally near, the one printed first."""
    return min(
        TABLES, key=lambda t: (round(table_angle_deg(t, tilt_deg, azimuth_deg), 3), int(t[2:]))
    )


def cell_pct(table: str, portion: str, rules: str = "idae", mended: bool = False) -> float:
    """A table's cell as printed. `mended` takes V-5's column A from its mirror image, V-9."""
    if rules == "cte" and table == "V-1" and portion in CTE_V1_CELLS:
        return CTE_V1_CELLS[portion]
    band, place = BANDS.index(portion[0]), HOURS.index(int(portion[1:]))
    if mended and table == MISPRINTED_TABLE and band == 0:
        table, place = "V-9", len(HOURS) - 1 - place
    return TABLES[table][2][band][place]


def loss_pct(
    portion_fills: dict[str, float], table: str, rules: str = "idae", mended: bool = False
) -> float:
    """The sum of 2.4."""
    terms = [fill * cell_pct(table, name, rules, mended) for name, fill in portion_fills.items()]
    # Quarters of hundredths: four decimals hold the exact sum, in any order of adding.
    return round(sum(terms, 0.0), 4)
