"""The ways in which reading an inverter fails. `text.py` has the cause and the cure of each."""

from enum import StrEnum


class Trouble(StrEnum):
    # No machine at the address.
    UNREACHABLE = "unreachable"
    # A machine whose port is closed, as when Modbus is off.
    REFUSED = "refused"
    NO_PORT = "no_port"
    DROPPED = "dropped"
    SILENT = "silent"
    BUSY = "busy"
    NONSENSE = "nonsense"
    UNKNOWN = "unknown"
    STICK_SERIAL = "stick_serial"
    TOKEN = "token"
    PASSWORD = "password"
    REDIRECTED = "redirected"
    TOO_LONG = "too_long"
    # A list of addresses has one device twice, or devices of different families.
    MIXED = "mixed"


class Fault(Exception):
    def __init__(self, trouble: Trouble) -> None:
        super().__init__(trouble)
        self.trouble = trouble


class WebServerThere(Fault):
    """A Modbus request was answered by a web server."""

    def __init__(self) -> None:
        super().__init__(Trouble.NONSENSE)
