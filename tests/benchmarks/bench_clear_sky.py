"""The warning of too much light: false alarms and hits, on a year of real weather.

The weather is the Greensboro year that pvlib installs, put on each plane with Perez's model.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

from pvcem.checks.power.setup import Setup
from pvcem.checks.power.sun_checks import sky_notices
from pvcem.core.readings import Series
from pvcem.job.model import Job, Site

PLANES = ((30, 0), (10, 0), (25, -90), (25, 90), (60, 30))
GAINS = (1, 1.1, 1.2, 1.3, 1.5)


def main():
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    weather, place = pvlib.iotools.read_tmy3(path, coerce_year=2026, map_variables=True)
    # Each row is the mean of the hour before its time.
    weather.index -= pd.Timedelta(minutes=30)
    latitude_deg, longitude_deg = place["latitude"], place["longitude"]
    sun = pvlib.solarposition.get_solarposition(weather.index, latitude_deg, longitude_deg)
    time_s = (weather.index - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
    job = Job(site=Site(latitude_deg=latitude_deg, longitude_deg=longitude_deg))
    warned = {gain: [] for gain in GAINS}
    for tilt_deg, azimuth_deg in PLANES:
        job.planes[0].tilt_deg, job.planes[0].azimuth_deg = tilt_deg, azimuth_deg
        setup = Setup.of(job, job.arrays[0])
        light = pvlib.irradiance.get_total_irradiance(
            *(tilt_deg, 180 + azimuth_deg, sun.apparent_zenith, sun.azimuth),
            *(weather.dni, weather.ghi, weather.dhi),
            dni_extra=pvlib.irradiance.get_extra_radiation(weather.index),
            model="perez",
        ).poa_global.to_numpy()
        for day_s, day_w_m2 in zip(time_s.reshape(-1, 24), light.reshape(-1, 24), strict=True):
            for gain in GAINS if np.count_nonzero(day_w_m2 >= 700) >= 3 else ():
                log = Series("board", day_s, {"irradiance_w_m2": gain * day_w_m2})
                warned[gain].append(any(sky_notices([log], setup)))
    for gain, days in warned.items():
        print(
            f"sensor {gain - 1:.0%} high: warned on {np.mean(days):.1%} of {len(days)} sunny days"
        )
    print("Targets: at most 1 % with a true sensor, and at least 90 % with one 50 % high")
    return 0 if np.mean(warned[1]) <= 0.01 and np.mean(warned[1.5]) >= 0.9 else 1


if __name__ == "__main__":
    sys.exit(main())
