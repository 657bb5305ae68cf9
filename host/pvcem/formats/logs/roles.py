"""The roles that a column can play, which one its header suggests, and how a user names it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pvcem.core import quantities as q
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.state_headers import state_column
from pvcem.formats.logs.words import plain


@dataclass(frozen=True)
class Role:
    label: str
    quantity: str
    # Its name in `Row`.
    column: str
    # No working sensor gives a value outside these.
    low: float
    high: float


ROLES = {
    "irradiance": Role(q.IRRADIANCE.label, "irradiance", "irradiance_w_m2", -200, 2500),
    "ambient": Role(q.AMBIENT.label, "temperature", "ambient_c", -60, 60),
    "module": Role(q.MODULE_TEMPERATURE.label, "temperature", "module_c", -60, 120),
    "voltage": Role(q.VOLTAGE.label, "voltage", "voltage_v", -2500, 2500),
    "current": Role(q.CURRENT.label, "current", "current_a", -9000, 9000),
    "power": Role(q.DC_POWER.label, "power", "power_w", -1e9, 1e9),
    "ac_power": Role(q.AC_POWER.label, "power", "ac_power_w", -1e9, 1e9),
    "meter": Role(q.METER_ENERGY.label, "energy", "meter_kwh", 0, 1e10),
    "rear": Role(q.REAR_IRRADIANCE.label, "irradiance", "rear_w_m2", -200, 1500),
    "sensor": Role(q.SENSOR_CURRENT.label, "current", "sensor_a", -1, 40),
    "status": Role(N_("Inverter status"), "status", "limited", -1e18, 1e18),
    "power_limit": Role(N_("Power limit"), "power", "power_limit_w", 0, 1e9),
    "export_limit": Role(N_("Export limit"), "power", "export_limit_w", 0, 1e9),
    "battery": Role(N_("Battery power"), "power", "battery_w", -1e9, 1e9),
    "soc": Role(N_("State of charge"), "percent", "battery_soc_percent", 0, 101),
    "grid": Role(N_("Grid power"), "power", "grid_import_w", -1e9, 1e9),
    # Never stored. It shows the sign of the grid's power, and gives a grid meter's file away.
    "load": Role(N_("Consumption"), "power", "", -1e9, 1e9),
}
# These describe the plant, and tell whether a reading of the power is the array's own.
STATE_ROLES = ("status", "power_limit", "export_limit", "battery", "soc", "grid", "load")
ELECTRICAL = ("power", "voltage", "current", "ac_power", "meter")
# Several columns may serve these: an inverter's inputs are added up, and sensors averaged.
COMBINED = (*ELECTRICAL, "module", "rear")
# These say what a row is, not what was measured.
KEYS = ("date", "time", "device")
NONE = "none"
# After a header, it picks the rows of one device: Irradiance @ EMI-2.
AT = " @ "
_WIDEST_NAME = 48
_PLACES = {"pv": "module", "weather": "ambient"}

# What the user gave, by ROLE or by FILE:ROLE.
Named = Mapping[str, Sequence[str]]


class Question(InputError):
    """Several columns could serve a role, and the user has to choose."""

    def __init__(self, message: str, role: str, headers: Sequence[Header]) -> None:
        super().__init__(message)
        self.role, self.headers = role, list(headers)


@dataclass
class Asked:
    """What the user said, as it bears on one table."""

    columns: dict[str, list[Header]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    # `scoped`: roles named for this file alone. `closed`: roles that must not be guessed in it.
    scoped: set[str] = field(default_factory=set)
    closed: set[str] = field(default_factory=set)
    # The only device whose rows serve a role.
    devices: dict[str, str] = field(default_factory=dict)

    def role_of(self, header: Header) -> str | None:
        """The role that it was named for, or else the one that its header suggests."""
        named = (role for role, headers in self.columns.items() if header in headers)
        return next(named, None) or suggested_role(header)


def suggested_role(header: Header) -> str | None:
    if role := measurement_role(header):
        return role
    state = state_column(header)
    return state.role if state else None


def measurement_role(header: Header) -> str | None:
    words, quantity = header.meanings, header.quantity
    if "unwanted" in words:
        return None
    if quantity == "irradiance":
        return "rear" if "rear" in words else "irradiance"
    if quantity == "temperature":
        places = {"ambient", "module"} & words or {_PLACES[word] for word in _PLACES.keys() & words}
        return places.pop() if len(places) == 1 else None
    if quantity == "energy":
        made = words & {"counter", "made", "meter", "interval", "daily", "ac", "pv"}
        return "meter" if (made or words == {"energy"}) and header.side != "dc" else None
    # A meter's power is what crosses to the grid.
    if "meter" in words or (header.side == "ac" and quantity != "power"):
        return None
    return "ac_power" if header.side == "ac" else quantity


def find(headers: Sequence[Header], name: str, path: Path) -> Header | None:
    """The column with that header, with or without its unit, or at a position such as #3."""
    name = name.strip().strip("“”")
    for matches in (
        [h for h in headers if name in (h.name, f"#{h.place + 1}")],
        [h for h in headers if name in (h.text, _short(h.name)) and name],
        [h for h in headers if plain(name) == plain(h.name) != ""],
        [h for h in headers if plain(name) == plain(h.stem) != ""],
    ):
        if len(matches) > 1:
            raise InputError(
                _("{path} has several columns “{name}”. Name one by position: {names}.").format(
                    path=path, name=name, names=", ".join(f"#{h.place + 1}" for h in matches)
                )
            )
        if matches:
            return matches[0]
    return None


def find_all(
    headers: Sequence[Header], role: str, names: Sequence[str], path: Path
) -> list[Header]:
    """All that the file has of a role that takes several, and otherwise the first that it has."""
    found: list[Header] = []
    for name in (name for name in names if name != NONE):
        if header := find(headers, name, path) or find(headers, name.partition(AT)[0], path):
            found.append(header)
        elif role in (*COMBINED, "time"):
            parts = [find(headers, part, path) for part in name.split("+") if part]
            found += filter(None, parts) if all(parts) else ()
        if found and role not in COMBINED:
            break
    return list(dict.fromkeys(found))


def for_file(given: Mapping[str, object], path: Path) -> dict[str, str]:
    """The key in `given` that holds for each role in this file. One for the file alone wins."""
    keys = {key: key for key in given if ":" not in key}
    return keys | {key.rpartition(":")[2]: key for key in given if names_file(key, path)}


def names_file(key: str, path: Path) -> bool:
    file = key.rpartition(":")[0]
    return bool(file) and (file.casefold() == path.name.casefold() or Path(file) == path)


def list_names(headers: Sequence[Header], among: Sequence[Header] = ()) -> str:
    """Names that can be told apart and typed back. `among` is all the file's columns."""
    names = [_short(header.name) for header in among or headers]
    shown = []
    for header in headers[:20]:
        name = _short(header.name)
        doubtful = names.count(name) > 1 or name != header.name
        shown.append(f"“{name}” (#{header.place + 1})" if doubtful else f"“{name}”")
    return ", ".join(shown) + ("…" if len(headers) > 20 else "")


def flag(role: str, headers: Sequence[Header], among: Sequence[Header], file: str = "") -> str:
    """The option that names these columns, as any shell takes it."""
    names = [plain(header.name) for header in among]
    typed = [
        header.name
        if re.fullmatch(r"[\w ()\[\]/.°-]{1,48}", header.name)
        and names.count(plain(header.name)) == 1
        else f"#{header.place + 1}"
        for header in headers
    ]
    key = f"{file}:{role}" if file else role
    return f'--column "{key}={"+".join(typed)}"'


def several(path: Path, role: str, headers: list[Header], among: Sequence[Header]) -> Question:
    options = [flag(role, headers[:1], among)]
    text = _("{path}: several columns could be “{role}”: {names}. Choose one, as in {option}.")
    if role in ELECTRICAL and role != "voltage" and len(headers) <= 12:
        options.append(flag(role, headers, among))
        text += " " + _("If they are parts of the whole, add them: {both}.")
    words = {"role": _(ROLES[role].label), "names": list_names(headers, among)}
    return Question(
        text.format(path=path, option=options[0], both=options[-1], **words), role, headers
    )


def _short(name: str) -> str:
    """Long headers mostly differ at their end."""
    return name if len(name) <= _WIDEST_NAME else f"{name[:16]}…{name[17 - _WIDEST_NAME :]}"
