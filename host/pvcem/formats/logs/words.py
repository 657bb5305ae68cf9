"""The units and words of headers, in Spanish and English, with some German and Portuguese."""

import re
import unicodedata
from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache

from pvcem.core.numbers import number_readings
from pvcem.core.words import fold_accents


@dataclass(frozen=True)
class Unit:
    """A value in our unit is the cell times `factor`, plus `shift`."""

    name: str
    quantity: str
    factor: float = 1.0
    shift: float = 0.0


_UNITS = {
    Unit("W/m²", "irradiance"): "wm2 wm wperm2 wattsm2 wsqm wmq",
    Unit("kW/m²", "irradiance", 1000): "kwm2",
    Unit("mW/cm²", "irradiance", 10): "mwcm2",
    Unit("°C", "temperature"): "c oc degc celsius degreesc grados gradosc",
    Unit("°F", "temperature", 5 / 9, -160 / 9): "f degf fahrenheit degreesf",
    Unit("K", "temperature", 1, -273.15): "k kelvin",
    Unit("V", "voltage"): "v volt volts voltios",
    Unit("mV", "voltage", 0.001): "mv",
    Unit("kV", "voltage", 1000): "kv",
    Unit("A", "current"): "a amp amps amperes amperios",
    Unit("mA", "current", 0.001): "ma",
    Unit("W", "power"): "w watt watts vatios",
    Unit("kW", "power", 1000): "kw kilowatts kilovatios",
    Unit("MW", "power", 1e6): "mw",
    Unit("kWh", "energy"): "kwh",
    Unit("Wh", "energy", 0.001): "wh",
    Unit("MWh", "energy", 1000): "mwh",
    Unit("%", "percent"): "% percent pct",
    # Known only so that such a column is never taken for one of the above.
    Unit(
        "", "other"
    ): "whm2 kwhm2 mjm2 jm2 jcm2 kjm2 kwhkwp lux lx va kva var kvar hz wp kwp wwp kwkwp ah",
}
_SPELLINGS = {spelling: unit for unit, names in _UNITS.items() for spelling in names.split()}

# Each meaning's words and short forms. Icc is left out: it is also the short-circuit current.
_SYMBOLS = {
    symbol: meaning.split()
    for meaning, symbols in {
        "irradiance": "irradiancia irradiacion irradiation irr irrad einstrahlung irraggiamento",
        "irradiance solar": "radiacion radiation rad insolacion insolation pyranometer pyr pyrano "
        "piranometro solrad slr srad globalstrahlung radiacao shortwave",
        "irradiance plane": "poa gpoa gti gi gii ginc gef geff gplane",
        "irradiance horizontal": "ghi gh ghor",
        "irradiance unwanted": "dni dhi dif",
        "plane": "plano inplane tilt tilted inclined inclinada inclinado slope coplanar",
        "horizontal": "horiz hor",
        "rear": "trasera posterior back backside rearside rpoa",
        "temperature": "temperatura temperatur temp tmp",
        "ambient": "ambiente ambiental amb air aire exterior ext outdoor outside sombra env "
        "environment environmental",
        "module": "modulo modulos modules mod mdul modul panel paneles placa bom",
        "module cell": "cell celula cel",
        "temperature ambient": "tamb ta tair taire text tambiente tambient airtc tempamb "
        "umgebungstemperatur aussentemperatur",
        "temperature module": "tmod tm tpanel tbom tmodule tmodulo tpv tempmod modultemperatur",
        "temperature module cell": "tc tcell tcel",
        "voltage": "tension tens voltaje volt volts vol spannung tensao tensione tensio",
        "voltage dc": "vdc udc vcc ucc vpv upv vmp vmpp umpp vmppt",
        "voltage ac": "vac uac vca vgrid ugrid netzspannung",
        "current": "corriente corr intensidad amps curr strom corrente corrent courant",
        "current dc": "idc ipv imp impp imppt adc",
        "current dc string": "istr istring",
        "current ac": "iac ica igrid netzstrom",
        "power": "potencia pot pwr poder leistung potenza puissance wattage",
        "power dc": "powerdc dcpower dcw pdc pcc pmp pmpp pmppt",
        "power pv": "ppv pfv",
        "power ac": "powerac acpower pac pca wirkleistung",
        "energy": "energia energie",
        "energy ac": "eac",
        "energy counter": "yieldtotal etotal etot gesamtertrag",
        "energy daily": "yieldday eday etoday tagesertrag",
        "meter": "contador medidor",
        "counter": "total tot acumulada acumulado cumulative accumulated lifetime",
        "daily": "oggi heute hoje diaria diario today hoy",
        "made": "production produced produccion producida produktion producao generation generated "
        "generacion generada yield rendimiento ertrag",
        "dc": "cc continua tracker seguidor mppt mpp input entrada array generador",
        "dc string": "string rama cadena",
        "ac": "ca alterna output salida active activa ativa",
        "channel": "ch canal kanal port puerto",
        "ac phase": "phase fase",
        "ac frequency": "frequency frecuencia freq fac hz",
        "ac unwanted": "grid red rede rete griglia reseau xarxa mains utility netz "
        "export exported exportada inyectada import imported "
        "importada line linea feed purchased purchasing comprada compra adquisitivo inyeccion "
        "entrante saliente injecao injetada returned "
        "vertida vertido excedente excedentes feedin einspeisung netzeinspeisung",
        "pv": "fv fotov fotovoltaica fotovoltaico photovoltaic photovoltaics",
        "weather": "meteo meteorologica",
        "start": "inicio desde from begin",
        "time": "hora timestamp datetime fechahora tiempo date fecha dia day epoch unix ts "
        "instante zeit datum uhrzeit utc",
        "inverter": "inversor inv wechselrichter",
        # A thermometer that is in some equipment, or in anything but the open air or a module.
        "inside": "logger das internal interna interno interior inner heatsink disipador radiator "
        "radiador cabinet armario enclosure cuadro control igbt cpu board plate boost transformer "
        "ref reference referencia calibrada dew rocio indoor room sala water agua soil suelo",
        "battery unwanted": "battery batteries bateria baterias batt bat vbat ibat pbat batterie "
        "akku vbattery ibattery pbattery bms soc discharging charge discharge charging carga "
        "descarga storage",
        # These also begin the names of all a hybrid's other signals.
        "battery_make": "powerwall ess luna byd pylontech acumulador almacenamiento speicher",
        "unwanted": "derating curtailment limited efficiency "
        "min max minimum maximum minima maxima minimo maximo std sd stdev reactive "
        "reactiva apparent aparente factor limit limite setpoint consigna nominal rated expected "
        "esperada teorica theoretical forecast estimated prevista load consumo consumption "
        "consumed consumida autoconsumo verbrauch verbraucht house home casa backup eps stc cem "
        "isc voc cortocircuito leakage fuga ground tierra insulation aislamiento albedo reflected "
        "reflejada diffuse difusa direct directa beam dni uv par net longwave clearsky status "
        "estado state flag monthly month mensual mes annual yearly year anual wind viento bus "
        "supply alimentacion loss perdida peak pico specific limitacion limitation demanda demand "
        "self loads used high hi low feels sensacion",
    }.items()
    for symbol in symbols.split()
}
_MEANINGS = {meaning for meanings in _SYMBOLS.values() for meaning in meanings}
_LETTERS = {"g": "irradiance", "e": "irradiance", "v": "voltage", "u": "voltage"}
_LETTERS |= {"i": "current", "p": "power"}
_WORD = re.compile(r"[^\W\d_]+|\d+|%")
# The first wins: "potencia en corriente continua" is a power.
_QUANTITIES = ("temperature", "irradiance", "power", "energy", "voltage", "current")


def plain(text: str) -> str:
    """Lower case, with no accents, marks or spaces."""
    return "".join(words_of(text))


def words_of(text: str) -> list[str]:
    if not text.isascii():
        text = fold_accents(re.sub("Â|º", "", text.replace("ª", " ")))
    return _WORD.findall(text.lower())


def split_words(text: str) -> list[str]:
    """As `words_of`, but TAmb and DCPower have two words each. VDC and SoC do not."""
    return words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text))


@lru_cache(4096)
def parse_unit(text: str) -> Unit | None:
    """A unit such as kW or °F, or a scaled one such as 0.1 V."""
    scaled = re.fullmatch(r"[\[(\s]*[x×*]?\s*(0[.,]0*1|10+)\s*(\D.*)", text)
    unit = _SPELLINGS.get(plain(scaled[2] if scaled else text))
    if unit is None:
        return None
    factor = unit.factor * (number_readings(scaled[1])[0] if scaled else 1)
    if unit.name == "MW" and "mW" in text:
        return Unit("mW", "power", factor / 1e9)
    name = text.strip(" ()[]") if scaled or not unit.name else unit.name
    return Unit(name, unit.quantity, factor, unit.shift)


def unit_in_cell(text: str) -> Unit | None:
    """The unit of a cell such as 3.17 kW."""
    found = re.fullmatch(r"[-+−]?\d[\d.,\s]{0,20}([^\d\s.,:/eE-][^,;]{0,9})", text)
    return found and parse_unit(found[1])


def units_of(quantity: str) -> list[str]:
    return [unit.name for unit in _UNITS if unit.quantity == quantity]


@lru_cache(4096)
def meanings_of(text: str) -> frozenset[str]:
    """Each word that is known gives its meanings. Any other stands for itself."""
    side = " dc " if "rect" in text.lower() else ""
    text = re.sub(r"(?i)\d+[\s_-]*min\b|direct current", side, text)
    text = re.sub(r"(?i)(?<=\d)t(?![a-z])", "", text)
    text = re.sub(r"\bG\(h\)", "ghi", re.sub(r"\bG\(i\)", "gti", text)).replace("T2m", "tair")
    text = re.sub(r"(?i)\bE[-_ ](?=total|tot\b|day|today)", "e", text)
    text = re.sub(r"(?i)\b([pvui]ac)_?[rst]\b", r"\1 phase", text)
    # APsystems gives each channel's share of the AC power.
    text = re.sub(r"(?i)(power[ _]of|potencia[ _]de)[ _]p(?=\d)", "AC power channel ", text)
    found: set[str] = set()
    for chunk in re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text)):
        # TAmb and DCPower have words inside them. VDC and PoA do not.
        inner = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", chunk)
        for word in [plain(chunk)] if plain(chunk) in _SYMBOLS else words_of(inner):
            found.update(_SYMBOLS.get(word, [word]))
    if "battery_make" in found:
        found |= {"battery"} if found & {"pv", "solar", "mppt", "dc"} else {"battery", "unwanted"}
    # A lone T is also a phase, or a part of a model's name, as in HMS-1600-4T.
    if "t" in found and not quantity_of(found):
        found.add("temperature")
    found.discard("t")
    # The symbol comes first, or after its side: "U DC1" and "DC1 U".
    first = next(iter(words_of(re.sub(r"(?i)^\s*(dc|cc|ac|ca|pv|fv)[ _]?\d*[ _.]", "", text))), "")
    if first in _LETTERS and not quantity_of(found) and "time" not in found:
        found.add("energy" if first == "e" and found & {"ac", "made"} else _LETTERS[first])
    if re.search(r"(?i)(?<![a-z])L[123]", text):
        found |= {"ac", "phase"}
    return frozenset(found)


def labels_among(meanings: Set[str]) -> Set[str]:
    """The words that we do not know, such as east or shed."""
    return meanings - _MEANINGS


def quantity_of(meanings: Set[str]) -> str | None:
    return next((quantity for quantity in _QUANTITIES if quantity in meanings), None)
