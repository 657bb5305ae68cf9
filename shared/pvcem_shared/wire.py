"""The serial protocol: ASCII lines of the form `$PVCEM,<version>,<kind>,<fields>*<CRC-32>`.

The envelope is the same in every version, so each end can tell another version from noise.
"""

from binascii import crc32

from pvcem_shared.hints import Values

VERSION = 1
MAX_LINE = 1200
# The smallest input buffer of a supported board (ESP32) holds 260 bytes.
MAX_COMMAND = 250
CHUNK_BYTES = 768
# Ten years. More is damage, and would give a date that does not exist.
MAX_UPTIME_MS = 315_360_000_000

# A schema lists a frame's fields as name:type. Types are t (text), i (integer) and f (float).
# An empty field is None, and only the types in capitals may be empty.
SETTINGS = (
    "job:T array:T rate_hz:I modbus:I mv_at_1000_w_m2:F cell_coefficient_per_c:F mv_per_a:F "
    "transducer:I voltage_zero_mv:F voltage_full_mv:F full_scale_v:F coefficient_per_c:F noct_c:F "
    "extra_heat_c:F loss_cable:F cable_ohm:F loss_dust:F loss_mismatch:F loss_reflection:F "
    "back_to_cell_c:F"
)
# Added in 1.2. It is left out when empty, so older frames, flash logs and checksums still hold.
_OPTIONAL_LAST = "back_to_cell_c"
_LIMITS = {
    "rate_hz": (1, 10),
    "mv_at_1000_w_m2": (1, 3300),
    "cell_coefficient_per_c": (0, 0.0021),
    "mv_per_a": (0.09, 1000),
    "voltage_zero_mv": (0, 3300),
    "voltage_full_mv": (100, 3300),
    "full_scale_v": (10, 2000),
    "clamp_zero_mv": (-3300, 3300),
    "back_to_cell_c": (0, 10),
}
_SCHEMAS = {
    # From the host.
    "status": "token:i",
    "time": "token:i boot:t uptime_ms:i unix_ms:i",
    "set": "token:i " + SETTINGS,
    "zero": "token:i clamp_zero_mv:f zero_unix_s:i",
    "stored": "token:i boot:t first:i last:i",
    "seal": "token:i",
    "read": "token:i name:t offset:i",
    "erase": "token:i name:t size:i",
    # From the board.
    "DATA": "board:t boot:t sequence:i uptime_ms:i simulated:i job:T array:T irradiance_w_m2:F "
    "ambient_c:F module_c:F voltage_v:F current_a:F p_stc_w:F cell_mv:F cell_c:F clamp_mv:F "
    "clamp_zero_mv:F voltage_mv:F flags:T",
    "STATUS": "board:t boot:t token:i uptime_ms:i simulated:i firmware:t rate_hz:i sensors:T "
    "settings_crc:i mv_per_a:F zero_unix_s:I flash:t flash_bytes:i flash_free_bytes:i",
    "ACK": "board:t boot:t token:i",
    "NAK": "board:t boot:t token:i reason:t",
    "SEALED": "board:t boot:t token:i name:T size:i",
    "CHUNK": "board:t boot:t token:i offset:i base64:T",
}
_PREFIX = b"$PVCEM,"
_TEXT = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 -_.:+/="
_PRINTABLE = (_TEXT + ",").encode()


class WireError(ValueError):
    """Not a sound frame."""


class WrongVersion(WireError):
    """A sound frame of another version of the protocol, whose number is `args[0]`."""


def schema(text: str) -> list[list[str]]:
    return [field.split(":") for field in text.split()]


_FIELDS = {kind: schema(text) for kind, text in _SCHEMAS.items()}
SETTING_FIELDS = schema(SETTINGS)


def pack(fields: list[list[str]], values: dict[str, Values]) -> str:
    """Values as the comma-separated text of a frame. Seven digits hold a single-precision float."""
    texts = []
    for name, kind in fields:
        value = values.get(name)
        texts.append("" if value is None else "%.7g" % value if kind in "fF" else str(value))
    if fields[-1][0] == _OPTIONAL_LAST and not texts[-1]:
        texts.pop()
    return ",".join(texts)


def unpack(fields: list[list[str]], texts: list[str]) -> dict[str, Values]:
    """The reverse of `pack`. Extra fields at the end are a later release's, and are ignored."""
    if fields[-1][0] == _OPTIONAL_LAST:
        texts = texts + [""]
    if len(texts) < len(fields):
        raise WireError("too few fields")
    return {name: _value(kind, text) for (name, kind), text in zip(fields, texts)}


def _value(kind: str, text: str) -> Values:
    if not text and kind in "TIF":
        return None
    if text and kind in "tT":
        return text
    if kind in "iI" and text.isdigit() and len(text) <= 14:
        return int(text)
    if kind in "fF" and text and not text.strip("0123456789.e+-"):
        try:
            number = float(text)
        except ValueError:
            raise WireError("bad number")
        if abs(number) < 1e12:
            return number
    raise WireError("bad field")


def check_settings(values: dict[str, Values]) -> None:
    """Raises ValueError with the name of a field that no instrument could have."""
    for name, (low, high) in _LIMITS.items():
        if values.get(name) is not None and not low <= values[name] <= high:
            raise ValueError(name)
    if values.get("full_scale_v"):
        zero_mv, full_mv = values["voltage_zero_mv"], values["voltage_full_mv"]
        if zero_mv is None or full_mv is None or full_mv < zero_mv + 50:
            raise ValueError("voltage_full_mv")


def settings_crc(settings: dict[str, Values]) -> int:
    """What STATUS reports once the board holds these settings."""
    return int(crc32(pack(SETTING_FIELDS, settings).encode()))


def frame(body: str) -> bytes:
    """Put the envelope round `<version>,<kind>,<fields>`."""
    data = b"PVCEM," + body.encode()
    return b"$" + data + ("*%08X\n" % crc32(data)).encode()


def encode(kind: str, values: dict[str, Values]) -> bytes:
    return frame("%d,%s,%s" % (VERSION, kind, pack(_FIELDS[kind], values)))


def body_of(line: bytes) -> list[str]:
    """The kind and the fields of the frame that ends a line, once its envelope is checked."""
    # A cut line runs into the next one, so the frame starts at the last prefix.
    start = line.rfind(_PREFIX)
    line = line[start + 1 :].rstrip(b"\r\n")
    data = line[:-9]
    if start < 0 or line[-9:] != ("*%08X" % crc32(data)).encode():
        raise WireError("bad checksum")
    version = data[6:].split(b",")[0]
    if not version.isdigit() or len(version) > 4:
        raise WireError("bad version")
    if int(version.decode()) != VERSION:
        raise WrongVersion(int(version.decode()))
    if data.strip(_PRINTABLE):
        raise WireError("bad character")
    return data.decode().split(",")[2:]


def decode(line: bytes) -> tuple[str, dict[str, Values]]:
    """A frame's kind and values. Anything else raises `WireError`."""
    texts = body_of(line)
    if not texts or texts[0] not in _FIELDS:
        raise WireError("unknown kind")
    return texts[0], unpack(_FIELDS[texts[0]], texts[1:])


class LineBuffer:
    """Splits a byte stream into lines, and never holds more than `limit` bytes."""

    def __init__(self, limit: int = MAX_LINE) -> None:
        self.limit = limit
        self.rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        lines = (self.rest + data).split(b"\n")
        # The tail is what counts: a frame may follow any amount of noise.
        self.rest = lines.pop()[-self.limit :]
        return [line[-self.limit :] for line in lines]
