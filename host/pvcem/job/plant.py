"""Planes, inverters and strings. Each fact is stored once, on the thing that it belongs to."""

import secrets
from typing import Annotated, Any

from pydantic import Field, model_validator

from pvcem.core import quantities as q
from pvcem.core.fields import Choice, Number, Text, Whole
from pvcem.core.i18n import N_, _, num
from pvcem.core.power_fields import Watts
from pvcem.job.power import Losses
from pvcem.job.section import Part
from pvcem.job.survey import Rows, Survey

_DEVICE = Text(N_("Name in exports"), hint=N_("As the portal's download calls it"))
INVERTER_KINDS = {
    "string": N_("String inverter"),
    "optimisers": N_("Optimisers"),
    "hybrid": N_("Hybrid with a battery"),
    "micro": N_("Micro-inverters"),
}
_BATTERY = ("battery_model", "battery_kwh")
_UNUSED = {
    "string": ("units", *_BATTERY),
    "optimisers": ("units",),
    "hybrid": ("units",),
    "micro": _BATTERY,
}


class Plane(Part):
    name: Annotated[str, Text(N_("Plane"))] = ""
    tilt_deg: Annotated[float | None, q.TILT] = None
    azimuth_deg: Annotated[float | None, q.AZIMUTH] = None
    mounting: Annotated[str, q.MOUNTING] = "general"
    justification: Annotated[
        str, Text(N_("Justification"), hint=N_("Only if a limit cannot be met: say why"))
    ] = ""
    survey: Survey = Field(default_factory=Survey)
    rows: Rows = Field(default_factory=Rows)

    def title(self) -> str:
        return self.name or self.numbered(N_("Plane {number}"))


class Inverter(Part):
    name: Annotated[str, Text(N_("Name"))] = ""
    model: Annotated[str, Text(N_("Inverter"))] = ""
    serial: Annotated[str, Text(N_("Serial number"))] = ""
    rated_w: Annotated[float | None, Watts(N_("Rated AC power"), "W", 200, 1e8)] = None
    limit_w: Annotated[float | None, q.INVERTER_LIMIT] = None
    efficiency: Annotated[float | None, q.INVERTER_EFFICIENCY] = None
    max_dc_v: Annotated[float | None, Number(N_("Highest DC voltage"), "V", 24, 2000)] = None
    kind: Annotated[str, Choice(N_("Kind"), INVERTER_KINDS)] = "string"
    units: Annotated[
        int, Whole(N_("Micro-inverters"), "", 1, 1000, hint=N_("The rated power is that of one"))
    ] = 1
    battery_model: Annotated[str, Text(N_("Battery"))] = ""
    battery_kwh: Annotated[float | None, Number(N_("Battery capacity"), "kWh", 0.1, 1e5)] = None
    export_limit_w: Annotated[
        float | None,
        Watts(N_("Export limit"), "W", 0, 1e8, hint=N_("0 for zero export. Blank: no limit")),
    ] = None
    address: Annotated[
        str, Text(N_("Modbus address"), hint=N_("HOST:PORT, or an RS-485 adapter's port"))
    ] = ""
    unit: Annotated[
        int | None, Whole(N_("Modbus unit"), "", 0, 255, hint=N_("Found if not given"))
    ] = None
    maker: Annotated[str, Text(N_("Register map"), hint=N_("Found if not given"))] = ""
    device: Annotated[str, _DEVICE] = ""

    def title(self) -> str:
        return self.name or self.numbered(N_("Inverter {number}"))

    @model_validator(mode="before")
    @classmethod
    def _kind_from_flag(cls, data: Any) -> Any:
        """Releases up to 1.1 stored `optimisers = true` in place of a kind."""
        if not isinstance(data, dict) or not isinstance(data.get("optimisers"), bool):
            return data
        others = {key: value for key, value in data.items() if key != "optimisers"}
        return {"kind": "optimisers" if data["optimisers"] else "string"} | others

    def enter(self, key: str, text: object) -> None:
        super().enter(key, text)
        if key == "kind" and self.kind != "micro":
            # A count left over from micro-inverters would multiply this one's rated power.
            self.units = 1

    @property
    def has_battery(self) -> bool:
        """An inverter with optimisers may have one too."""
        return self.kind == "hybrid" or bool(self.battery_kwh or self.battery_model)

    @property
    def sees_string_voltage(self) -> bool:
        """Optimisers and micro-inverters work module by module."""
        return self.kind in ("string", "hybrid")

    def unused_settings(self) -> tuple[str, ...]:
        """Those that mean nothing for this kind of inverter."""
        return _UNUSED[self.kind]

    def description(self) -> list[str]:
        """Its model, kind, power, battery and export limit in words, as far as they are known."""
        words = [self.model, "" if self.kind == "string" else _(INVERTER_KINDS[self.kind])]
        if self.kind == "micro":
            words.append(f"{self.units} × {num(self.rated_w)} W")
        elif self.rated_w:
            words.append(f"{num(self.rated_w)} W")
        capacity = f"{num(self.battery_kwh)} kWh" if self.battery_kwh else ""
        if battery := f"{self.battery_model} {capacity}".strip():
            words.append(_("battery {battery}").format(battery=battery))
        if self.export_limit_w == 0:
            words.append(_("zero export"))
        elif self.export_limit_w:
            words.append(_("export limited to {power} W").format(power=num(self.export_limit_w)))
        return [word for word in words if word]

    def ac_limit_w(self) -> float | None:
        rated_w = self.rated_w and self.rated_w * self.units
        return min(filter(None, (rated_w, self.limit_w)), default=None)


class Array(Part):
    """What is measured as one: a string, or several in parallel."""

    name: Annotated[str, Text(N_("String"))] = ""
    # Each may be left out while the job has only one of its kind.
    plane_id: str = ""
    module_id: str = ""
    inverter_id: str = ""
    series: Annotated[int | None, Whole(N_("Modules in series"), "", 1, 1e6)] = None
    parallel: Annotated[int, Whole(N_("Strings in parallel"), "", 1, 1000)] = 1
    input: Annotated[int | None, Whole(N_("Inverter input"), "", 1, 200)] = None
    declared_w: Annotated[float | None, q.DECLARED_POWER] = None
    device: Annotated[str, _DEVICE] = ""
    # Of each module, by its position in the string. "" and 0 stand for those not known.
    serials: list[str] = Field(default_factory=list)
    flash_w: list[float] = Field(default_factory=list)
    # Tells two strings apart in a merge, where two laptops gave each the same id.
    origin: str | None = None
    losses: Losses = Field(default_factory=Losses)

    def title(self) -> str:
        return self.name or self.numbered(N_("String {number}"))

    def mark_origin(self) -> None:
        """For a string that the user has just added."""
        self.origin = secrets.token_hex(4)

    def module_count(self) -> int | None:
        return self.series and self.series * self.parallel
