"""One line of a log in `readings/`."""

from dataclasses import dataclass, fields
from enum import Enum, auto

LOG_FORMAT = 3
# A row's source is "typed", inverter-SERIAL, import-NUMBER, import-inverter-NUMBER,
# module-NAME or a board's id.
TYPED = "typed"
INVERTER = "inverter-"
IMPORTED = "import-"
MODULE = "module-"
# The flag of a typed row that takes back an earlier one.
WITHDRAWN = "withdrawn"


class SourceKind(Enum):
    """How a reading reached the job."""

    BOARD = auto()
    TYPED = auto()
    LIVE_INVERTER = auto()
    IMPORTED_LOGGER = auto()
    IMPORTED_INVERTER = auto()
    # One module behind a micro-inverter.
    MODULE = auto()

    @classmethod
    def of(cls, source: str) -> "SourceKind":
        if source == TYPED:
            return cls.TYPED
        if source.startswith(MODULE):
            return cls.MODULE
        if source.startswith(IMPORTED + INVERTER):
            return cls.IMPORTED_INVERTER
        if source.startswith(IMPORTED):
            return cls.IMPORTED_LOGGER
        return cls.LIVE_INVERTER if source.startswith(INVERTER) else cls.BOARD

    @property
    def imported(self) -> bool:
        return self in (SourceKind.IMPORTED_LOGGER, SourceKind.IMPORTED_INVERTER)

    @property
    def from_inverter(self) -> bool:
        """Measured by an inverter's own sensors, whether read live or from its portal's file."""
        return self in (SourceKind.LIVE_INVERTER, SourceKind.IMPORTED_INVERTER)


@dataclass(slots=True)
class Row:
    """None is an empty cell: not measured, or a sensor that failed."""

    # Unix seconds here, ISO 8601 with offset in the file. None when the board had no clock.
    time: float | None
    source: str
    irradiance_w_m2: float | None = None
    ambient_c: float | None = None
    module_c: float | None = None
    voltage_v: float | None = None
    current_a: float | None = None
    # Only when it was given as such: a board's power is voltage times current.
    power_w: float | None = None
    ac_power_w: float | None = None
    meter_kwh: float | None = None
    # The board's own figure, for checking. The analysis never reads it.
    p_stc_w: float | None = None
    cell_mv: float | None = None
    # The temperature used to compensate the reference cell.
    cell_c: float | None = None
    clamp_mv: float | None = None
    # The zero in force for this reading: a later one must not rewrite it.
    clamp_zero_mv: float | None = None
    voltage_mv: float | None = None
    # The light on the back of bifacial modules.
    rear_w_m2: float | None = None
    # The short-circuit current of a spare module that serves as the irradiance sensor.
    sensor_a: float | None = None
    # The next nine describe the whole inverter, and are repeated on the row of each input.
    inverter_ac_w: float | None = None
    # 1 while the inverter says that it is limiting its output.
    limited: float | None = None
    # The resolution of its current readings.
    current_step_a: float | None = None
    # Positive while charging.
    battery_w: float | None = None
    battery_soc_percent: float | None = None
    # At the grid meter. Negative while exporting.
    grid_import_w: float | None = None
    # The limits in force: on the power fed to the grid, and on the inverter's AC power.
    export_limit_w: float | None = None
    power_limit_w: float | None = None
    # The AC limit as a share of the rating, from files that do not give the rating.
    power_limit_percent: float | None = None
    # Faults as channel:cause, split by spaces.
    flags: str = ""
    simulated: bool = False
    boot: str = ""
    sequence: int | None = None
    uptime_ms: int | None = None

    @property
    def kind(self) -> SourceKind:
        return SourceKind.of(self.source)


COLUMNS = (*(field.name for field in fields(Row)), "format")
QUANTITIES = (
    "irradiance_w_m2",
    "ambient_c",
    "module_c",
    "voltage_v",
    "current_a",
    "power_w",
    "ac_power_w",
    "meter_kwh",
    "rear_w_m2",
    "sensor_a",
    "inverter_ac_w",
    "limited",
    "current_step_a",
    "battery_w",
    "battery_soc_percent",
    "grid_import_w",
    "export_limit_w",
    "power_limit_w",
    "power_limit_percent",
)
# The numeric columns that the analysis reads.
MEASURED = (*QUANTITIES, "cell_mv", "cell_c", "clamp_mv", "clamp_zero_mv", "voltage_mv")
