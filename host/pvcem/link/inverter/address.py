"""The one place where an inverter is looked for, as the user wrote it."""

import ipaddress
import re
from dataclasses import dataclass
from enum import StrEnum

from pvcem.core.errors import InputError
from pvcem.core.i18n import _


class Transport(StrEnum):
    """Each value is what an address begins with, before ://."""

    TCP = "tcp"
    # A converter that passes RS-485 frames on as they are.
    CONVERTER = "socket"
    SOLARMAN = "solarman"
    GOODWE_UDP = "udp"
    HTTP = "http"
    HTTPS = "https"


MODBUS_PORT, DONGLE_PORT = 502, 8899
USUAL_PORTS = {
    Transport.TCP: MODBUS_PORT,
    Transport.CONVERTER: MODBUS_PORT,
    Transport.SOLARMAN: DONGLE_PORT,
    Transport.GOODWE_UDP: DONGLE_PORT,
    Transport.HTTP: 80,
    Transport.HTTPS: 443,
}
WEB = (Transport.HTTP, Transport.HTTPS)
_MOST_HOSTS = 50

_SERIAL = re.compile(r"(COM[0-9]{1,3}|/dev/[^@\s]+)(?:@([0-9]{4,6})([NEO])?)?", re.I)
_NETWORK = re.compile(
    rf"(?:(?P<transport>{'|'.join(Transport)})://)?"
    r"(?P<host>\[[0-9a-f:]+\]|[a-z0-9][a-z0-9._-]{0,252})"
    r"(?::(?P<port>[0-9]{1,5}))?(?:/(?P<stick>[0-9]{1,10})?)?",
    re.I | re.A,
)


@dataclass(frozen=True)
class Network:
    """What the user left out is None."""

    host: str
    port: int | None = None
    transport: Transport | None = None
    # The serial number of a Solarman stick.
    stick: int | None = None

    @property
    def is_this_computer(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


@dataclass(frozen=True)
class SerialPort:
    name: str
    baud: int = 9600
    parity: str = "N"


@dataclass(frozen=True)
class Group:
    """Micro-inverters that each have an address of their own."""

    members: tuple[Network, ...]


Address = Network | SerialPort | Group


def parse_address(text: str) -> Address:
    text = text.strip()
    if found := _SERIAL.fullmatch(text):
        name = found[1] if found[1].startswith("/") else found[1].upper()
        return SerialPort(name, int(found[2] or SerialPort.baud), (found[3] or "N").upper())
    parts = [_network(part.strip()) for part in text.split(",")[: _MOST_HOSTS + 1]]
    members = tuple(dict.fromkeys(part for part in parts if part))
    if len(parts) == len(members) == 1:
        return members[0]
    on_the_web = all(member.transport in (None, *WEB) for member in members)
    if on_the_web and len(parts) == len(members) <= _MOST_HOSTS:
        return Group(members)
    # A password or a token that was pasted into it must not be repeated.
    shown = re.sub(r"[^/]*@(?=.*\.)|\?.*|[\w.-]{40,}", "…", text)[:60]
    raise InputError(
        _(
            "“{text}” is not an inverter's address. Write its IP address, like 192.168.1.50 or "
            "192.168.1.50:502, or the RS-485 adapter's port, like COM5 or COM5@19200."
        ).format(text=shown)
    )


def _network(text: str) -> Network | None:
    if not (found := _NETWORK.fullmatch(text)):
        return None
    host = found["host"].strip("[]").lower()
    port = int(found["port"]) if found["port"] else None
    transport = Transport(found["transport"].lower()) if found["transport"] else None
    stick = int(found["stick"]) if found["stick"] else None
    if stick is not None and (transport is not Transport.SOLARMAN or stick >= 2**32):
        return None
    if not _is_one_host(host) or (port is not None and not 0 < port <= 65535):
        return None
    return Network(host, port, transport, stick)


def _is_one_host(host: str) -> bool:
    # The system would take 192.168.1 or 502 for some other machine's address.
    if ":" not in host and not re.fullmatch(r"[0-9.-]+", host):
        return all(0 < len(label) < 64 for label in host.split("."))
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
