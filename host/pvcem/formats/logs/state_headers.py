"""Headers that describe the plant's state: status, limits, battery, grid and the house's load."""

import re
from functools import lru_cache
from typing import NamedTuple

from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.words import split_words


def _any_of(words: str) -> re.Pattern[str]:
    """Whole words of a header, in lower case and with no accents. A _ stands for a space."""
    return re.compile(rf"\b(?:{'|'.join(words.split()).replace('_', ' ')})\b")


_STATUS = _any_of(
    r"status state estado stato estat mode modo modus zustand betriebs\w+ control workmode"
    r" events? eventos? alarms? alarmas? avisos? warnings? messages? mensajes?"
)
# A column with one of these in its header is a yes or a no, or gives the cause.
_LIMITING = _any_of(
    r"derat\w* curtail\w* throttl\w* limited limiting limitad[oa] limitando abregel\w* drt"
)
_LIMIT = _any_of(
    r"limit limite limitation limitacion limitacao consigna setpoint \w*begrenzung plimit"
    r" reduccion reduction max_output maximum_output"
)
_SWITCH = _any_of(r"switch select enabled? habilita\w+ diag\w* communication")
_SOC = _any_of(
    r"b?soc state_of_(?:charge|capacity) (?:estado|nivel|porcentaje)_de_(?:la_)?(?:carga|capacidad)"
    r" ladezustand stato_di_carica charge_level"
)
_LEVEL = _any_of("level nivel percentage porcentaje capacity capacidad")
_BATTERY = _any_of(
    r"p?batt?(?:ery|eries|eria|erias|erie)? storage almacenamiento acumulador akku speicher"
)
_BATTERY_MAKE = _any_of("ess powerwall luna byd pylontech")
_CHARGE = _any_of(r"p?charg(?:e|ed|ing) carga cargada stored almacenada ladung laden")
_DISCHARGE = _any_of(r"p?discharg(?:e|ed|ing) descarga descargada entlad\w+")
_GRID = _any_of(r"p?grid red rede netz p?meter medidor contador vatimetro ct")
_IMPORT = _any_of(
    r"import(?:ed|ada|acion)? purchas\w+ compra(?:da)? adquisitivo from_grid (?:de|desde)_la_red"
    r" (?:netz)?bezug entrante to_user grid_consumption consumo_de_red"
)
_EXPORT = _any_of(
    r"export(?:ed|ada|acion)? feed_?in vertid[oa] inyec\w+ excedentes? to_grid a_la_red venta"
    r" \w*einspeis\w+ sell sold saliente injecao injetada returned"
)
_LOAD = _any_of(r"p?load loads consumo consumption consumed consumida demanda house verbrauch")
# "Limit active" is a yes or a no. "Límite de potencia activa" is a number.
_ENDS_IN_ACTIVE = re.compile(r"(?<!potencia) (activ[aeo]|activad[oa]|reached|alcanzad[oa])$")
_RELATIVE = _any_of("relative relativo relativa percent percentage porcentaje pct ratio rate")
# Settings, extremes, forecasts, single phases and other quantities.
_NOT_A_READING = _any_of(
    r"m(?:ax|in)(?:im\w+)? rated nominal reactiv\w+ ap+arente? factor cutoff corte target end_of"
    r" reserve reserva backup threshold forecast l_[123] phase fase voltage tension voltaje current"
    r" corriente temp\w* freq\w* frecuencia soh health month\w* mensual year\w* anual self"
    r" autoconsumo"
)
_ENERGY = _any_of("energy energia energie kwh wh")
_POWER = _any_of(r"power potencia poder potenza leistung k?w p(?:bat\w*|grid|meter|load|\w*charge)")


class StateColumn(NamedTuple):
    role: str
    # 1 for charging or importing, -1 for discharging or exporting, 0 if it holds both.
    direction: int = 0


def words_in(header: Header) -> str:
    return " ".join(split_words(header.said or f"{header.group} {header.stem}"))


def state_column(header: Header) -> StateColumn | None:
    unit = header.unit.quantity if header.unit else None
    return _state_column(words_in(header), unit)


@lru_cache(4096)
def _state_column(words: str, unit: str | None) -> StateColumn | None:
    if unit not in (None, "power", "energy", "percent"):
        return None
    # "Current power" is the power now.
    words = re.sub(r"\bcurrent (?=power|net|battery)", "", words)
    battery, setting = _BATTERY.search(words), _NOT_A_READING.search(words)
    if not battery and not _GRID.search(words) and not _LOAD.search(words):
        battery = _BATTERY_MAKE.search(words)
    charge, discharge = _CHARGE.search(words), _DISCHARGE.search(words)
    if _LIMIT.search(words) or _LIMITING.search(words):
        return None if battery or charge or discharge else _limit_column(words, unit)
    if unit in (None, "percent"):
        level = battery and (unit or (_LEVEL.search(words) and "capac" not in words))
        if _SOC.search(words) or level:
            return None if setting else StateColumn("soc")
        if unit is None and _STATUS.search(words):
            return None if battery or _SWITCH.search(words) else StateColumn("status")
    if setting or unit == "percent" or not (unit or _POWER.search(words) or _ENERGY.search(words)):
        return None
    # Alone, the Spanish "carga" is as often the house's load.
    if battery or discharge or (charge and "carga" not in words):
        return StateColumn("battery", bool(charge) - bool(discharge))
    imported, exported = _IMPORT.search(words), _EXPORT.search(words)
    if imported or exported or (_GRID.search(words) and not holds_energy(words, unit)):
        return StateColumn("grid", bool(imported) - bool(exported))
    return StateColumn("load") if _LOAD.search(words) else None


def _limit_column(words: str, unit: str | None) -> StateColumn | None:
    if _SWITCH.search(words) or unit == "energy" or re.search(r"reactiv|current|corriente", words):
        return None
    if _EXPORT.search(words) or _GRID.search(words):
        return None if is_relative(words, unit) else StateColumn("export_limit")
    if is_limiting_flag(words, unit):
        return StateColumn("status")
    of_power = unit or _POWER.search(words) or re.search("relativ|absolut|output|salida", words)
    return StateColumn("power_limit") if of_power and not _IMPORT.search(words) else None


def is_limiting_flag(words: str, unit: str | None) -> bool:
    """Such as "Derating mode". Huawei's "Active power fixed value derating" is a limit in W."""
    # How much was curtailed, in any unit.
    if re.search(r"curtail(?!.*(set|limit))", words):
        return True
    state = _STATUS.search(words) or _ENDS_IN_ACTIVE.search(words)
    named = _LIMITING.search(words) or (_LIMIT.search(words) and state)
    # In Home Assistant, a "number" is a setting.
    setting = _RELATIVE.search(words) or "value" in words or words.startswith("number ")
    return bool(named and not unit and not setting)


def is_relative(words: str, unit: str | None) -> bool:
    return unit == "percent" or (unit is None and bool(_RELATIVE.search(words)))


def holds_energy(words: str, unit: str | None) -> bool:
    return unit == "energy" or (unit is None and not _POWER.search(words))


def names_soc(words: str) -> bool:
    """A bare "battery level" may be a phone's or a logger's."""
    return bool(_SOC.search(words))


_SAYS_LIMITED = re.compile(
    r"limit|derr?at|curtail|throttl|reduc|restri[cn]|clipping|recort|regulando|desclasific"
    r"|begrenz|abregel|abgeregelt"
    # In these stages, a solar charger gives the battery only what it can take.
    r"|\bfloat|flotacion|absorption|absorcion"
)
_SAYS_FREE = re.compile(
    r"unlimited|ilimitad|\b(no|not|non|sin|sem|keine?|without) (\w+ )?(limit|derat|reduc|restri)"
    r"|limit\w* (\w+ )?(set|enabled?|disabled?|off|configur\w+|desactivad\w+)\b"
)
_SAYS_NO = re.compile(
    r"(off|false|falso|no|none|normal|ok|inactive|inactiv[oa]|ningun[oa]|not|sin|mppt?)\b.*"
    r"|desactivad[oa]|disabled|apagado"
)
_SAYS_NOTHING = re.compile(r"|unavailable|unknown|n a|nan|null|no disponible|desconocido")
_ZERO_EXPORT = re.compile(
    r"zero (export|power|feed|injection)|(vertido|inyeccion|exportacion|potencia) (cero|0\b)"
    r"|antivertido|sin (vertido|excedentes)|nulleinspeis|limited to (home|load)"
)


def says_limited(text: str, flag: bool) -> bool | None:
    """What a status cell says, or None if nothing. `flag`: its column is only about limiting."""
    words = " ".join(split_words(text))
    if _SAYS_NOTHING.fullmatch(words) or export_limit_w(text) is not None:
        return None
    if _SAYS_FREE.search(words) or "limited to" in words:
        return False
    return not _SAYS_NO.fullmatch(words) if flag else bool(_SAYS_LIMITED.search(words))


def export_limit_w(text: str) -> float | None:
    """The export limit that a working mode names. It is a setting, and proves no limiting."""
    words = " ".join(split_words(text))
    if found := re.fullmatch(r"(?:limited to|limitad[oa] a) (\d{1,9}) w", words):
        return float(found[1])
    # "Power limited: zero export" does say that it is limiting now.
    setting = _ZERO_EXPORT.search(words) and not re.search(r"limit(ed|ad[oa])(?! to)", words)
    return 0.0 if setting else None
