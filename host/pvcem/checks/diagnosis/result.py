"""A string's likely fault and the evidence for it, as plain data."""

from dataclasses import asdict, dataclass
from datetime import datetime, time
from typing import Any, Literal

Cause = Literal[
    "dead",
    "drops_out",
    "wrong_plane",
    "parallel_string_open",
    "modules_missing",
    "bypass_diode",
    "series_resistance",
    "modules_extra",
    "shade",
    "low_current",
    "high_current",
    "faulty_modules",
    "cannot_tell_apart",
]
# What the string was compared with: similar strings, its plane's irradiance sensor, its
# datasheet, or what its own inverter was giving.
Basis = Literal["neighbours", "sensor", "datasheet", "inverter"]


@dataclass(frozen=True)
class Diagnosis:
    """Only the fields that bear on the cause are filled in."""

    cause: Cause
    basis: Basis
    # The causes that fit, when the readings cannot tell them apart.
    candidates: tuple[Cause, ...] = ()
    # Over those of the basis, where 1 is normal. For shade and drop-outs, while they last.
    power_ratio: float | None = None
    current_ratio: float | None = None
    voltage_ratio: float | None = None
    # Of a series resistance that the log shows: the voltage ratio while the current is low.
    weak_light_voltage_ratio: float | None = None
    # Of a dead string: the voltage on its input, whether its inverter's other strings are dead
    # too, and whether a clamp or a meter read it and not the inverter.
    voltage_v: float | None = None
    whole_inverter: bool = False
    by_hand: bool = False
    # When a string that had been working first gave no current, and for how long it gave none.
    since: datetime | None = None
    minutes: int | None = None
    # How many strings in parallel are open, or modules are missing or extra, out of how many.
    count: int | None = None
    out_of: int | None = None
    # Of shade: its hours by the site's clock, and the share of the logged energy that it takes.
    hours: tuple[time, time] | None = None
    energy_lost: float | None = None
    # The plane that the readings fit, and how far they stray from the listed plane and from it.
    plane_id: str | None = None
    plane_name: str | None = None
    misfit_listed: float | None = None
    misfit_likely: float | None = None
    # The id and the name of the string that it was probably swapped with.
    swapped_with: str | None = None
    swapped_with_name: str | None = None
    # Behind micro-inverters: each faulty module, named by its serial number and channel.
    modules: tuple["Diagnosis", ...] = ()
    module: str | None = None

    @property
    def is_voltage_step(self) -> bool:
        """Modules missing, a shorted diode, or one of the two."""
        return {*(self.candidates or [self.cause])} <= {"modules_missing", "bypass_diode"}

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {
            "since": self.since and self.since.isoformat(),
            "hours": self.hours and [f"{hour:%H:%M}" for hour in self.hours],
            "modules": [each.to_json() for each in self.modules],
        }
