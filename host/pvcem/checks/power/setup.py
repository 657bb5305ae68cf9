"""What Anexo I needs to know of a job for one string, resolved once."""

from dataclasses import dataclass
from typing import Self

from pvcem.core import place
from pvcem.core import quantities as q
from pvcem.core.i18n import _
from pvcem.job.instruments import Instruments
from pvcem.job.model import Job, Site
from pvcem.job.module import Module
from pvcem.job.plant import Array, Inverter
from pvcem.job.power import Acceptance
from pvcem_shared import power

# Not from the annex, which gives none: usual for a string inverter near full load.
INVERTER_EFFICIENCY = 0.96
# By when the modules were washed. The annex gives the ends: 0 after rain, up to 8 % very dirty.
WASHED_DUST = {"clean": 0.0, "recent": 0.01, "dusty": 0.03, "dirty": 0.06}


@dataclass(frozen=True)
class Sourced:
    value: float
    origin: str


def _sourced(value: float | None, origin: str, default: float) -> Sourced:
    return Sourced(default, "default") if value is None else Sourced(value, origin)


@dataclass(frozen=True)
class Coefficients:
    per_c: Sourced
    noct_c: Sourced
    cable: Sourced
    dust: Sourced
    mismatch: Sourced
    reflection: Sourced
    efficiency: Sourced
    back_to_cell_c: Sourced
    extra_heat_c: float
    cable_ohm: float | None

    @classmethod
    def of(cls, job: Job, array: Array, module: Module, like_sensor: bool) -> Self:
        losses = array.losses
        typed = "measured" if losses.measured else "estimated"
        dust = _sourced(losses.dust, typed, power.LOSS_DUST)
        if losses.dust is None and job.washing.last in WASHED_DUST:
            dust = Sourced(WASHED_DUST[job.washing.last], "estimated")
        reflection = (
            power.LOSS_REFLECTION_CELL if like_sensor else power.LOSS_REFLECTION_PYRANOMETER
        )
        length_m, section_mm2 = losses.cable_length_m, losses.cable_section_mm2
        usual_per_c = power.default_coefficient_per_c(module.technology)
        cable = _sourced(losses.cable, typed, power.LOSS_CABLE)
        mismatch = _sourced(losses.mismatch, typed, power.LOSS_MISMATCH)
        if job.inverter_of(array).kind == "micro":
            # Each module feeds its own tracker through its own leads.
            none = Sourced(0.0, "estimated")
            cable = none if losses.cable is None else cable
            mismatch = none if losses.mismatch is None else mismatch
            length_m = None
        return cls(
            per_c=_sourced(module.coefficient_per_c, "datasheet", usual_per_c),
            noct_c=_sourced(module.noct_c, "datasheet", power.NOCT_C),
            cable=cable,
            dust=dust,
            mismatch=mismatch,
            reflection=_sourced(losses.reflection, typed, reflection),
            efficiency=_sourced(
                job.inverter_of(array).efficiency, "datasheet", INVERTER_EFFICIENCY
            ),
            back_to_cell_c=_sourced(losses.back_to_cell_c, "estimated", power.BACK_TO_CELL_C),
            extra_heat_c=losses.extra_heat_c,
            cable_ohm=power.cable_resistance_ohm(length_m, section_mm2)
            if length_m and section_mm2
            else None,
        )

    @property
    def performance(self) -> float:
        return power.performance_factor(self.dust.value, self.mismatch.value, self.reflection.value)

    @property
    def heating_c_per_w_m2(self) -> float:
        return float(power.cell_temperature_c(0, 1, self.noct_c.value, self.extra_heat_c))


@dataclass(frozen=True)
class Setup:
    site: Site
    rules: Acceptance
    instruments: Instruments
    module: Module
    inverter: Inverter
    given: Coefficients
    # The sensor answers to the spectrum as the modules do: the annex's condition for Lref = 0.
    like_sensor: bool
    # The answer that the dust loss came from, or "unknown".
    washed: str
    # A spare module serves as the sensor, and only its datasheet gives its Isc.
    spare_by_datasheet: bool
    declared_w: float | None
    cable_described: bool
    # The datasheet's, for the cable's loss where neither voltage nor current was read.
    string_v: float | None
    rear_w_m2: float | None
    tilt_deg: float | None
    azimuth_deg: float | None
    # Close to the roof, where little light gets behind the modules.
    flush: bool
    limit_w: float | None
    rated_w: float | None
    # Optimisers or micro-inverters: the inverter gives only the AC power.
    optimisers: bool
    modules: int | None
    # No other string feeds its inverter.
    alone: bool

    @classmethod
    def of(cls, job: Job, array: Array) -> Self:
        module, plane, inverter = job.module_of(array), job.plane_of(array), job.inverter_of(array)
        sensor = job.instruments.irradiance
        like_sensor = sensor.kind == "module" or (
            sensor.kind != "pyranometer" and sensor.technology == module.technology
        )
        given = Coefficients.of(job, array, module, like_sensor)
        by_washing = given.dust.value == WASHED_DUST.get(job.washing.last)
        shares = any(a.inverter_id == inverter.id and a.id != array.id for a in job.arrays)
        return cls(
            site=job.site,
            rules=job.acceptance,
            instruments=job.instruments.resolved(job.modules),
            module=module,
            inverter=inverter,
            given=given,
            like_sensor=like_sensor,
            washed=job.washing.last if by_washing else "unknown",
            spare_by_datasheet=sensor.kind == "module" and not sensor.isc_a,
            declared_w=job.nameplate_w(array),
            cable_described=inverter.kind != "micro"
            and bool(array.losses.cable_length_m or array.losses.cable_section_mm2),
            string_v=array.series and module.vmp_v and array.series * module.vmp_v,
            rear_w_m2=array.losses.rear_w_m2,
            tilt_deg=plane.tilt_deg,
            azimuth_deg=plane.azimuth_deg,
            flush=plane.mounting != "general",
            limit_w=inverter.ac_limit_w(),
            rated_w=inverter.rated_w and inverter.rated_w * inverter.units,
            optimisers=not inverter.sees_string_voltage,
            modules=array.module_count(),
            # A string that the job does not list stands for a whole inverter.
            alone=not shares or all(each.id != array.id for each in job.arrays),
        )

    @property
    def spare_module(self) -> bool:
        return self.instruments.irradiance.kind == "module"

    @property
    def bifaciality(self) -> float:
        """What the rear light counts for. A spare module's current has it already."""
        return 0.0 if self.spare_module else self.module.bifaciality or 0.0

    def blocking_input_error(self) -> str:
        """Why these settings allow no verdict. Blank if they do."""
        site = self.site
        if site.longitude_deg is None:
            return _("Enter the site's longitude: readings count only near solar noon.")
        doubt = place.place_doubt(site.latitude_deg, site.longitude_deg, site.time_zone)
        if doubt and doubt.code == place.SLIP:
            return doubt.message
        units = self.inverter.units if self.inverter.kind == "micro" and self.alone else 0
        if self.modules and self.modules < units:
            return _(
                "There are fewer modules than micro-inverters. Enter how many there are in all."
            )
        if not q.POWER_COEFFICIENT.is_real(self.given.per_c.value):
            text = _(
                "No module has a power coefficient of {value}. Enter the datasheet's for Pmax."
            )
            return text.format(value=q.POWER_COEFFICIENT.show(self.given.per_c.value))
        return ""
