"""Count the keys from the home screen to the signature of a house whose inverter is read.

Only keys are sent. The house is the demo's simulated east/west one, typed into a new job. Its sun
and temperature are typed by hand, and its strings are tested. Free text (names, the certificate's
path and its password) is not counted. With --show it prints each screen.
"""

import asyncio
import os
import sys
import tempfile
from datetime import date
from pathlib import Path

from pvcem.checks.job import check_job
from pvcem.job.folder import JobFolder
from pvcem.simulator.demo_job import scenario_job
from pvcem.simulator.inverter import simulated_inverter
from pvcem.simulator.roof import Roof
from tests.host.signing.certificates import PASSWORD, p12
from tests.host.tui.driving import drive

MOST_KEYS = 250
DAY = date(2026, 6, 18)


class Clock:
    def __init__(self, now_s):
        self.now_s = now_s

    def now(self):
        return self.now_s


class Installer:
    def __init__(self, roof, clock):
        self.roof, self.clock, self.keys, self.d = roof, clock, {}, None

    async def free_text(self, *texts):
        await self.d.answer(*texts)
        self.d.keys -= sum(map(len, texts))

    def done(self, part):
        self.keys[part], self.d.keys = self.d.keys, 0
        if "--show" in sys.argv:
            print(self.d.text)

    async def describe(self, address):
        d = self.d
        await self.free_text("37.3891, -5.9845")
        d.keys += 1  # Pasted from a map.
        await d.press("enter", "enter")
        await self.free_text("Sevilla", "Simulated client", "", "", "Simulated technician")
        await d.press("f3")
        self.done("Site")
        await self.free_text("SIM-450")
        await d.answer("450", "3", "-0.33", "", "6", "", "17", "e")
        await d.press("right", "enter", "right", "enter")
        await d.answer("18", "6", "", "", "600", "", "39.3", "14.5")
        await d.press("f5", "enter", "enter", "right", "enter", "enter", "w", "f5")
        self.done("Plant")
        await d.press("f3", "f3", "f8")
        await d.answer(address)
        d.keys += len("192.168.1.20") - len(address)
        await d.until("Match in order")
        await d.press("enter", "enter")
        self.done("Inverter")

    async def measure(self):
        d, measurement = self.d, self.d.app.session.measurement
        for place, array in enumerate(reversed(self.roof.job().arrays)):
            await d.press(*(["f4", "f5"] if place else ["f5"]))
            for reading in range(3):
                self.clock.now_s += 60
                await d.until(lambda array=array: self._is_logged(measurement, array))
                true = self.roof.plant(array).at(self.clock.now())
                # The form asks for the air's temperature once, and for the modules' on each plane.
                heat = ["", f"{true.module_c:.0f}"][place:] if reading == 0 else []
                await d.answer(f"{true.irradiance_w_m2:.0f}", *heat)
        await d.press("f5")
        self.done("Measure")

    def _is_logged(self, measurement, array):
        measurement.recorder.inverters.hurry()
        measurement.poll()
        row = measurement.strings.get(array.id)
        return row and row.time >= self.clock.now() - 1

    async def hand_over(self, certificate):
        d = self.d
        await d.press("f3", "f3", "enter", "right", "f4", "enter", "right")
        self.done("Shading")
        await d.press("f3", "f3", "f3")
        for array in self.roof.job().arrays:
            plant, now_s = self.roof.plant(array), self.clock.now()
            true, (voc_v, isc_a) = plant.at(now_s), plant.open_and_short(now_s)
            figures = f"{true.irradiance_w_m2:.0f}", f"{true.module_c:.0f}"
            await d.answer(f"+{voc_v:.0f}", f"{isc_a:.1f}", "OL", "0.3", *figures)
        self.done("String tests")
        await d.press("f3", "f6", "f8", "f6", *["down"] * 7)
        await d.answer("7/6/2026", "17/6/2026", "18/6/2026")
        await d.until("Simulated handover")
        self.done("Handover")
        await d.press("f3", "f5")
        await d.until("The report is ready")
        await d.press("f2", "enter")
        await self.free_text(str(certificate), PASSWORD)
        await d.until("Signed by")
        self.done("Report and signature")


async def count(scratch):
    house = scenario_job("house", DAY)
    roof = Roof(lambda: house, "house", DAY)
    user = Installer(roof, Clock(roof.start_unix_s))
    async with drive(size=(100, 40)) as user.d:
        await user.d.press("f5")
        await user.free_text("Simulated house")
        await user.d.until("Latitude")
        path = user.d.app.session.folder.path
        user.done("New job")
    p12(certificate := scratch / "installer.p12", "Simulated technician")
    with simulated_inverter(roof, house.inverters[0], user.clock.now) as address:
        folder = JobFolder.open(path)
        async with drive(folder, "site", size=(100, 40), clock=user.clock.now) as user.d:
            await user.describe(address)
            await user.measure()
            await user.hand_over(certificate)
    result = check_job(JobFolder.open(path))
    assert (result.display_status, result.handover.missing) == ("pass", []), result.punch_list
    return user.keys


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PVCEM_HOME"] = scratch
        keys = asyncio.run(count(Path(scratch)))
    print(", ".join(f"{part} {number}" for part, number in keys.items()))
    print(f"{sum(keys.values())} keys (target {MOST_KEYS})")
    return sum(keys.values()) > MOST_KEYS


if __name__ == "__main__":
    sys.exit(main())
