"""One day of a lossless 5000 W array, by PVWatts, and the ways in which loggers write it."""

from datetime import datetime, timedelta
from math import cos, pi
from pathlib import Path

import pvlib

SITE = ("--lat", "40.4", "--lon", "-3.7", "--loss-cable", 0, "--loss-dust", 0, "--loss-mismatch", 0)
# The module thermometers here read the cells themselves.
SITE += ("--back-to-cell", 0)
MADRID = ("--lat", "40.4168", "--lon", "-3.7038", "--tz", "Europe/Madrid")
CASES = Path(__file__).parents[3] / "fixtures" / "cases"
HEADER = "time,irradiance,ambient,power"


def day(start=datetime(2026, 7, 16), stc_w=5000):
    """Local time, irradiance, ambient temperature and DC power, every ten minutes."""
    rows = []
    for minute in range(9 * 60, 20 * 60, 10):
        light = round(1040 * cos((minute / 60 - 14.35) * pi / 13), 1)
        cell_c = pvlib.temperature.ross(light, 25.5, noct=45)
        power_w = round(pvlib.pvsystem.pvwatts_dc(light, cell_c, stc_w, -0.0035), 1)
        rows.append((start + timedelta(minutes=minute), light, 25.5, power_w))
    return rows


def text(rows=None, header=HEADER, line="{0:%Y-%m-%d %H:%M:%S},{1},{2},{3}", *, commas=False):
    body = "".join(line.format(*row, kw=row[3] / 1000) + "\n" for row in rows or day())
    if commas:
        body = body.translate(str.maketrans(".,", ",."))
    return f"{header}\n{body}"


def save(folder, content, name="log.csv", encoding="utf-8"):
    (folder / name).write_bytes(content.encode(encoding))
    return folder / name


def codes(data):
    return {warning["code"] for warning in data["warnings"]} - {"rules_skipped"}


def table(columns, rows=None, time="{:%Y-%m-%d %H:%M:%S}", *, head="time", mark=","):
    """Each header has a constant, or a function of irradiance, ambient and power."""
    lines = [mark.join([head, *columns])]
    for moment, *reading in rows or day():
        cells = [each(*reading) if callable(each) else each for each in columns.values()]
        cells = [str(round(cell, 4)) if isinstance(cell, float) else str(cell) for cell in cells]
        lines.append(mark.join([time.format(moment), *cells]))
    return "\n".join(lines) + "\n"


def watts(share=1.0):
    return lambda _light, _air, power_w: share * power_w


def sun(share=1.0):
    return lambda light, _air, _power_w: share * light


def module_c(extra_c=0.0):
    return lambda light, air_c, _power_w: air_c + light * 25 / 800 + extra_c


def counter(start=1265.0, kwh_per_w=0.96 / 6000):
    """A running total, for one table."""
    total = [start]

    def add(_light, _air, power_w):
        total[0] += power_w * kwh_per_w
        return total[0]

    return add


WEATHER = {"POA irradiance (W/m2)": sun(), "Ambient temperature (°C)": 25.5}
