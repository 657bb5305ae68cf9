"""How a family of inverters is described. The descriptions themselves are in `families/`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass

from pvcem.link.inverter.address import Transport
from pvcem.link.inverter.frames import HOLDING
from pvcem.link.inverter.reading import Device, Limit
from pvcem.link.inverter.registers import Point, Text
from pvcem.link.inverter.web import Secret, Site

# Several points are added up: three phases, or a charging power and a negated discharging one.
Quantity = Point | tuple[Point, ...]
Values = Mapping[Point, float | None]


@dataclass(frozen=True, kw_only=True)
class Family:
    # For `--maker`. The part before a dash names all of that maker's families.
    key: str
    maker: str
    series: str
    # Where the map comes from.
    source: str
    # Whether the registers of a real inverter have been seen to read rightly with it.
    confirmed: bool = False
    # How to make it answer.
    switch_on: str
    # The seconds from one reading to the next.
    period_s: int = 1

    @property
    def maker_key(self) -> str:
        return self.key.partition("-")[0]


@dataclass(frozen=True, kw_only=True)
class ModbusFamily(Family):
    # Its usual unit ids, likeliest first.
    units: tuple[int, ...] = (1,)
    function: int = HOLDING
    most_registers: int = 125
    # The rests that it needs after connecting, and between requests.
    settle_s: float = 0.0
    gap_s: float = 0.0


@dataclass(frozen=True, kw_only=True)
class SunSpecFamily(ModbusFamily):
    """A SunSpec device holds its own map. Only what its maker adds is described here."""

    # A pattern for the maker's name as the device gives it.
    named: str = ""
    optimisers: bool = False
    rating_in_model: str = ""
    extras: "Extras | None" = None
    # The unit id of its meter, if that is not in the inverter's own chain of models.
    meter_unit: int | None = None
    # What the meter's power is multiplied by to give the import. 0 where that is not known.
    meter_sign: int = 0
    # By a pattern for the model: the last inputs, which are a battery's whatever their names.
    # Each is 1 for its charging power, -1 for its discharging power, or 0 for either.
    battery_inputs: Mapping[str, tuple[int, ...]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class WebFamily(Family):
    transport: Transport = Transport.HTTP
    port: int = 80
    # The only paths that it is ever asked for. The first tells whether it is of this family.
    routes: tuple[str, ...]
    secret: Secret | None = None
    # None if the site is not of this family.
    recognise: Callable[[Site], Device | None]


@dataclass(frozen=True)
class When:
    """True when a point has one of these values, or any of these bits."""

    point: Point
    values: tuple[int, ...] = ()
    bits: int = 0

    def holds(self, values: Values) -> bool:
        value = values.get(self.point)
        return value is not None and (value in self.values or bool(int(value) & self.bits))


@dataclass(frozen=True)
class InputPoints:
    volts: Point
    amps: Point
    # Without it, the power is volts times amps.
    watts: Point | None = None


@dataclass(frozen=True)
class Battery:
    # Positive when charging.
    watts: Quantity | None = None
    percent: Point | None = None
    kwh: Point | None = None
    # For makers that give the power's size in one place and its direction in another.
    unsigned_watts: Point | None = None
    charging: When | None = None
    discharging: When | None = None
    # Without it, a battery is taken to be there when it has any power or charge.
    fitted: When | None = None


@dataclass(frozen=True)
class ExportLimit:
    """In force while all its conditions hold. With neither point, it is zero export."""

    when: tuple[When, ...]
    watts: Point | None = None
    # Of the rating.
    percent: Point | None = None


@dataclass(frozen=True, kw_only=True)
class Extras:
    """What an inverter may have beside its inputs and its AC power."""

    batteries: tuple[Battery, ...] = ()
    # Positive when importing.
    grid: Quantity | None = None
    # Models of this rating or more count the grid's power in tens of watts.
    grid_in_tens_from_w: float | None = None
    # The meter's state, or the house's load. With it and the grid both at 0, there is no meter.
    meter_alive: Point | None = None
    # The first that is in force.
    export_limits: tuple[ExportLimit, ...] = ()
    # A limit on the AC power, as a share of the highest.
    set_percent: Point | None = None
    set_when: When | None = None

    def grid_step_w(self, rated_w: float | None) -> int:
        return 10 if self.grid_in_tens_from_w and (rated_w or 0) >= self.grid_in_tens_from_w else 1


@dataclass(frozen=True, kw_only=True)
class Nameplate:
    """Who it is. A device is of the family when every pattern and code that is given fits."""

    serial: Text | None = None
    serial_pattern: str = r"[0-9A-Za-z-]{8,}"
    # How the serial numbers begin that the simulator makes up, to fit the pattern.
    serial_example: str = ""
    # How many of its first characters tell the model, and so stay in a dump.
    serial_kept: int = 0
    # The first of these that holds text.
    model: tuple[Text, ...] = ()
    model_pattern: str = ""
    model_example: str = ""
    # A number that tells the model or the type, its allowed values, and their names.
    code: Point | None = None
    codes: range | tuple[int, ...] = ()
    names: Mapping[int, str] = field(default_factory=dict)
    # The rating is the first found: in the model's name, in registers, in the serial number.
    rating_in_model: str = ""
    rated_w: Point | None = None
    rating_in_serial: str = ""
    most_w: Point | None = None
    input_count: Point | None = None
    optimiser_count: Point | None = None


@dataclass(frozen=True, kw_only=True)
class RegisterMap(ModbusFamily):
    """A family whose values lie at fixed addresses. The reader and the simulator both run on it."""

    nameplate: Nameplate
    inputs: tuple[InputPoints, ...]
    ac: Quantity
    # The first that holds says why it is limiting.
    states: tuple[tuple[When, Limit], ...] = ()
    extras: Extras = Extras()
    # Each input is one module's.
    micro: bool = False

    @property
    def anonymous(self) -> bool:
        """It has no text to know it by, so it is recognised only by figures that add up."""
        return not (self.nameplate.serial or self.nameplate.model)


def points_in(described: object) -> Iterator[Point]:
    """Every point in any part of a description."""
    if isinstance(described, Point):
        yield described
    elif isinstance(described, tuple):
        for part in described:
            yield from points_in(part)
    elif is_dataclass(described):
        for each in fields(described):
            yield from points_in(getattr(described, each.name))


def value_of(quantity: Quantity | None, values: Values) -> float | None:
    """None if any part of it is missing."""
    parts = [values.get(point) for point in points_in(quantity)]
    if not parts or None in parts:
        return None
    return round(sum(part or 0 for part in parts), 6)
