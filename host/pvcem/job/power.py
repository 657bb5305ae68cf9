"""The losses and the acceptance rules of Anexo I, as `job.toml` holds them."""

from typing import Annotated

from pvcem.core import quantities as q
from pvcem.core.fields import Flag, Fraction, Number, Whole
from pvcem.core.i18n import N_
from pvcem.job.section import Section


class Losses(Section):
    cable: Annotated[float | None, q.LOSS_CABLE] = None
    cable_length_m: Annotated[float | None, q.CABLE_LENGTH] = None
    cable_section_mm2: Annotated[float | None, q.CABLE_SECTION] = None
    dust: Annotated[float | None, q.LOSS_DUST] = None
    mismatch: Annotated[float | None, q.LOSS_MISMATCH] = None
    reflection: Annotated[float | None, q.LOSS_REFLECTION] = None
    measured: Annotated[
        bool, Flag(N_("Losses were measured"), hint=N_("Otherwise typed losses are estimates"))
    ] = False
    extra_heat_c: Annotated[float, q.EXTRA_HEAT] = 0.0
    back_to_cell_c: Annotated[float | None, q.BACK_TO_CELL] = None
    # For readings that have none logged or typed beside them.
    rear_w_m2: Annotated[float | None, q.REAR_IRRADIANCE] = None


class Washing(Section):
    """How clean the modules are on this visit. A string's own dust loss comes first."""

    last: Annotated[str, q.WASHED] = "unknown"


class Acceptance(Section):
    """What passes, and which readings count. Only the window comes from the annex."""

    # New jobs are given one. A job without it keeps the annex's strict limit.
    admitted_deviation: Annotated[float | None, q.ADMITTED_DEVIATION] = None
    guaranteed_ratio: Annotated[float | None, q.GUARANTEED_RATIO] = None
    window_h: Annotated[
        float, Number(N_("Hours from solar noon"), "h", 0.25, 6, hint=N_("The annex allows 2"))
    ] = 2.0
    min_irradiance_w_m2: Annotated[float, q.MIN_IRRADIANCE] = q.USUAL_MIN_IRRADIANCE_W_M2
    stability: Annotated[
        float,
        Fraction(N_("Irradiance stability"), 0.001, 1, hint=N_("Largest swing, up or down")),
    ] = 0.02
    stability_s: Annotated[float, Number(N_("Stable for"), "s", 2, 600)] = 10.0
    warm_up_s: Annotated[
        float, Number(N_("Module's time constant"), "s", 0, 1800, hint=N_("0 turns the rule off"))
    ] = 360.0
    warm_up_c: Annotated[float, Number(N_("Largest thermal lag"), "°C", 0.5, 30)] = 2.0
    off_fraction: Annotated[
        float, Fraction(N_("Inverter off below"), 0, 0.3, hint=N_("Share of the expected power"))
    ] = 0.05
    clipping_response: Annotated[
        float,
        Fraction(N_("Clipping below"), 0, 0.8, hint=N_("Power's share of a move in irradiance")),
    ] = 0.35
    stuck_s: Annotated[float, Number(N_("Sensor stuck after"), "s", 5, 86400)] = 120.0
    max_age_s: Annotated[
        float,
        Number(N_("Oldest irradiance or current"), "s", 0, 900, hint=N_("When joining by time")),
    ] = 5.0
    max_age_slow_s: Annotated[
        float,
        Number(N_("Oldest voltage or temperature"), "s", 0, 3600, hint=N_("When joining by time")),
    ] = 600.0
    min_readings: Annotated[int, Whole(N_("Fewest logged readings"), "", 1, 1e6)] = 10
    min_typed_readings: Annotated[int, Whole(N_("Fewest typed readings"), "", 1, 1000)] = 3
