"""Finds the inverter at one address. It never tries another host or port."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from threading import Event

from pvcem.link.inverter import frames
from pvcem.link.inverter.address import (
    DONGLE_PORT,
    MODBUS_PORT,
    USUAL_PORTS,
    WEB,
    Address,
    Group,
    Network,
    SerialPort,
    Transport,
)
from pvcem.link.inverter.family import Family, ModbusFamily, WebFamily
from pvcem.link.inverter.faults import Fault, Trouble, WebServerThere
from pvcem.link.inverter.known import FAMILIES, families_of
from pvcem.link.inverter.modbus import Line, Unit
from pvcem.link.inverter.reading import (
    MOST_W,
    SIMULATED,
    SIMULATED_MARK_ADDRESS,
    Device,
    Identity,
    Reading,
    of_modules,
)
from pvcem.link.inverter.registers import Text
from pvcem.link.inverter.search import Search
from pvcem.link.inverter.web import Site

_PLAIN_MODBUS_PORTS = (MODBUS_PORT, 1502, 6607)
_WEB_PORTS = {80: Transport.HTTP, 8050: Transport.HTTP, 443: Transport.HTTPS}
_NO_SUCH_PORT = (Trouble.REFUSED, Trouble.UNREACHABLE)


@dataclass(frozen=True)
class Found:
    family: Family
    # None on the web.
    unit: int | None
    device: Device

    @property
    def identity(self) -> Identity:
        return self.device.identity

    def read(self) -> Reading:
        reading = self.device.read()
        figures_w = (reading.ac_power_w, reading.battery_w, reading.grid_import_w)
        if any(abs(power_w or 0) > MOST_W for power_w in figures_w):
            raise Fault(Trouble.NONSENSE)
        if self.identity.optimisers:
            # Behind optimisers, the inputs' figures are not the modules'.
            return replace(reading, inputs=())
        return replace(reading, unbalanced=not (self.family.confirmed or reading.balances))


class Connection:
    """Whatever is open to one address. Several inverters on a bus share it."""

    def __init__(self, address: Address, stop: Event | None = None) -> None:
        self._address, self._stop = address, stop
        # What has been asked, for `--dump`.
        self.line: Line | None = None
        self.live_units: list[int] = []
        self.sites: list[Site] = []

    def close(self) -> None:
        if self.line:
            self.line.close()

    def find(self, unit: int | None, maker: str = "", taken: Collection[int] = ()) -> Found:
        """`taken` are the unit ids of other inverters at this address."""
        address, families = self._address, families_of(maker) or list(FAMILIES.values())
        on_modbus = [each for each in families if isinstance(each, ModbusFamily)]
        on_web = [each for each in families if isinstance(each, WebFamily)]
        self.sites = []
        if isinstance(address, Group):
            return _together([self._on_web(member, on_web) for member in address.members])
        if isinstance(address, Network):
            transport = address.transport or _WEB_PORTS.get(address.port or 0)
            if transport in WEB or not (transport or on_modbus):
                return self._on_web(replace(address, transport=transport), on_web)
        try:
            return self._on_modbus(address, on_modbus, unit, taken)
        except WebServerThere:
            if not isinstance(address, Network) or address.transport or not address.port:
                raise
            self._address = replace(address, transport=Transport.HTTP)
            return self.find(unit, maker, taken)

    def read_once(self, unit: int | None, maker: str = "") -> tuple[Found, Reading]:
        """With a second try after a fault that may pass."""
        try:
            found = self.find(unit, maker)
            return found, found.read()
        except Fault as fault:
            passing = fault.trouble in (Trouble.DROPPED, Trouble.BUSY, Trouble.NONSENSE)
            if not (passing or (self.line and self.line.short_requests)):
                raise
        self.close()
        found = self.find(unit, maker)
        return found, found.read()

    def _on_modbus(
        self,
        address: Network | SerialPort,
        families: Sequence[ModbusFamily],
        unit: int | None,
        taken: Collection[int],
    ) -> Found:
        if not families:
            raise Fault(Trouble.UNKNOWN)
        lines = [self.line] if self.line else [Line(way, self._stop) for way in _ways(address)]
        faults: dict[Line, Fault] = {}
        # With several ways to try, none is waited for until each has had a brief turn.
        turns = [(line, False) for line in lines if len(lines) > 1] + [(lines[0], True)]
        for line, patient in turns:
            if not _worth_trying(line, faults):
                continue
            search = Search(line, families, unit, taken)
            try:
                family, unit_id, device = search.run(patient=patient)
                return Found(
                    family, unit_id, _marked(device, Unit(line, unit_id, gap_s=family.gap_s))
                )
            except Fault as fault:
                if search.understood or isinstance(fault, WebServerThere) or line.is_stopped:
                    raise
                faults[line] = fault
            finally:
                if search.understood:
                    self.line, self.live_units = line, search.live_units
                elif line is not self.line:
                    line.close()
        raise faults[lines[0]]

    def _on_web(self, address: Network, families: Sequence[WebFamily]) -> Found:
        trouble = Trouble.UNKNOWN
        # Those with no password come first, since any GET request might set something on them.
        for family in sorted(families, key=lambda each: each.secret is not None):
            # With no maker and no port given, it is the web's own port.
            usual = family if len(families) == 1 else None
            transport = address.transport or (usual.transport if usual else Transport.HTTP)
            if address.is_this_computer and not address.transport:
                transport = Transport.HTTP
            port = usual.port if usual and usual.transport is transport else USUAL_PORTS[transport]
            place = replace(address, port=address.port or port, transport=transport)
            site = Site(place, family.routes, family.secret)
            self.sites.append(site)
            try:
                device = family.recognise(site)
            except Fault as fault:
                # OpenDTU sends a request for another family's page on to its front page.
                if site.seen or fault.trouble is not Trouble.REDIRECTED:
                    raise
                device, trouble = None, fault.trouble
            if device:
                identity = replace(device.identity, marked_simulated=site.simulated)
                return Found(family, None, replace(device, identity=identity))
        raise Fault(trouble)


def _ways(address: Network | SerialPort) -> list[Network | SerialPort]:
    """The transports that may be meant, likeliest first, all at the one port."""
    if isinstance(address, SerialPort):
        return [address]
    transports = [address.transport or Transport.TCP]
    port = address.port or USUAL_PORTS[transports[0]]
    if address.transport is None and port not in _PLAIN_MODBUS_PORTS:
        transports += [Transport.SOLARMAN, Transport.CONVERTER, Transport.GOODWE_UDP]
        if port == DONGLE_PORT:
            transports[:2] = Transport.SOLARMAN, Transport.TCP
    return [replace(address, port=port, transport=each) for each in transports]


def _worth_trying(line: Line, faults: dict[Line, Fault]) -> bool:
    port_is_closed = any(fault.trouble in _NO_SUCH_PORT for fault in faults.values())
    if line.transport is Transport.GOODWE_UDP:
        return port_is_closed or not faults
    if line in faults:
        return faults[line].trouble is Trouble.SILENT
    return not port_is_closed


def _marked(device: Device, unit: Unit) -> Device:
    """Our simulator says what it is in a register, where a serial number cannot."""
    line = unit.line
    on_this_computer = isinstance(line.address, Network) and line.address.is_this_computer
    if device.identity.simulated or not on_this_computer:
        return device
    try:
        mark = Text(SIMULATED_MARK_ADDRESS, len(SIMULATED) // 2, frames.HOLDING)
        marked = mark.read(unit, optional=True) == SIMULATED
        return replace(device, identity=replace(device.identity, marked_simulated=marked))
    except Fault as fault:
        if fault.trouble is not Trouble.BUSY:
            line.close()
            with suppress(Fault):
                line.open()
        return device


def _together(members: list[Found]) -> Found:
    """Micro-inverters with an address each, as one."""
    first = min(members, key=lambda each: each.identity.serial)
    serials = {each.identity.serial for each in members}
    if len(serials) < len(members) or any(each.family is not first.family for each in members):
        raise Fault(Trouble.MIXED)
    units = sum(each.identity.micro_units for each in members)
    ratings_w = [(each.identity.rated_w or 0) * each.identity.micro_units for each in members]
    identity = replace(
        first.identity,
        micro_units=units,
        rated_w=round(sum(ratings_w) / units) if all(ratings_w) else None,
        marked_simulated=any(each.identity.simulated for each in members),
    )

    def read() -> Reading:
        readings = [each.device.read() for each in members]
        modules = [module for reading in readings for module in reading.inputs]
        return of_modules(modules, sum(reading.ac_power_w or 0 for reading in readings))

    return Found(first.family, None, Device(identity, read))
