"""pvcem's own logs and exports, also after a spreadsheet has saved them again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.readings import Mask, Readings, Series
from pvcem.core.row import LOG_FORMAT, MEASURED
from pvcem.formats.logs.columns import Columns, Conventions, Labels
from pvcem.formats.logs.headers import Header
from pvcem.formats.logs.layout import Layout
from pvcem.formats.logs.repeats import filled
from pvcem.formats.logs.source import Progress
from pvcem.formats.logs.words import plain

# An export's headers in English and Spanish. They are part of the format, not of the catalogue:
# a later release must still know them.
EXPORT_HEADERS = {
    "time": ("Date and time", "Fecha y hora"),
    "utc_offset_h": ("Hours ahead of UTC", "Horas sobre UTC"),
    "source": ("Source", "Origen"),
    "irradiance_w_m2": ("Irradiance (W/m²)", "Irradiancia (W/m²)"),
    "ambient_c": ("Ambient temperature (°C)", "Temperatura ambiente (°C)"),
    "module_c": ("Module temperature (°C)", "Temperatura del módulo (°C)"),
    "voltage_v": ("DC voltage (V)", "Tensión CC (V)"),
    "current_a": ("DC current (A)", "Corriente CC (A)"),
    "power_w": ("DC power (W)", "Potencia CC (W)"),
    "ac_power_w": ("AC power (W)", "Potencia CA (W)"),
    "meter_kwh": ("Energy meter (kWh)", "Contador de energía (kWh)"),
    "rear_w_m2": ("Rear irradiance (W/m²)", "Irradiancia trasera (W/m²)"),
    "sensor_a": ("Spare module's current (A)", "Corriente del módulo de repuesto (A)"),
    "inverter_ac_w": ("Whole inverter, AC (W)", "Inversor completo, CA (W)"),
    "limited": ("Inverter limiting", "Inversor limitando"),
    "current_step_a": ("Current's resolution (A)", "Resolución de la corriente (A)"),
    "battery_w": ("Battery charging (W)", "Carga de la batería (W)"),
    "battery_soc_percent": ("State of charge (%)", "Estado de carga (%)"),
    "grid_import_w": ("Drawn from the grid (W)", "Tomado de la red (W)"),
    "export_limit_w": ("Export limit (W)", "Límite de vertido (W)"),
    "power_limit_w": ("Inverter's AC limit (W)", "Límite CA del inversor (W)"),
    "power_limit_percent": ("Inverter's AC limit (%)", "Límite CA del inversor (%)"),
    "flags": ("Sensor fault", "Fallo de sensor"),
    "simulated": ("Simulated", "Simulado"),
    "format": ("pvcem format", "Formato pvcem"),
}
_KEYS = {plain(name): key for key, names in EXPORT_HEADERS.items() for name in names}
_KEYS |= {plain(key): key for key in (*EXPORT_HEADERS, *MEASURED, "boot", "sequence")}
_REQUIRED = ("time", "source", "simulated", "format")
# Under 2500 in any log, which tells 850.125 from a number with a thousands mark.
_BOUNDED = ("irradiance_w_m2", "ambient_c", "module_c", "voltage_v")
_NO = ("", "0", "false", "falso", "no")


def _headers(layout: Layout) -> dict[str, Header]:
    return {_KEYS[plain(h.text)]: h for h in layout.headers if plain(h.text) in _KEYS}


def is_own(layout: Layout) -> bool:
    return _headers(layout).keys() >= {"source", "format"}


def read_own(layout: Layout, how: Conventions, progress: Progress | None = None) -> Readings:
    """Rows with no time are kept, with NaN for it."""
    headers, path = _headers(layout), layout.path
    _check_format(layout, headers)
    numbers = [key for key in (*MEASURED, "utc_offset_h", "format") if key in headers]
    places = {key: header.place for key, header in headers.items()}
    export_order = "dmy" if "utc_offset_h" in places else None
    columns = Columns(
        replace(layout, first_line=layout.header_line + 1),
        replace(how, ours=True, date_order=how.date_order or export_order),
        [Header(places["time"], "")],
        {places[key]: 2500 if key in _BOUNDED else np.inf for key in numbers},
        tuple(places[key] for key in ("source", "flags", "simulated") if key in places),
    )
    columns.read(progress, places.get("utc_offset_h"))
    for problem in columns.ambiguous.values():
        raise problem
    formats, sources = columns.numbers[places["format"]], columns.labels[places["source"]]
    # A row of totals, added in a spreadsheet, has no source.
    if (formats[_where(sources, bool)] > LOG_FORMAT).any():
        raise _newer(layout)
    readings = Readings(warnings=[*columns.warnings, *columns.overfull_notices()])
    readings.warnings += [n for place in columns.numbers for n in columns.cell_notices(place)]
    # The format is a line's last cell, so a line without it was cut short.
    whole = (formats >= 1) & _where(sources, bool)
    if torn := len(whole) - int(np.count_nonzero(whole)):
        text = _("{path}: unfinished lines were skipped: {count}.")
        readings.warnings.append(Notice("torn_line", text.format(path=path.name, count=torn)))

    def marked(key: str) -> Mask:
        if key not in places:
            return np.zeros(len(whole), bool)
        return _where(columns.labels[places[key]], lambda text: text.lower() not in _NO)

    simulated = marked("simulated")
    values = {key: columns.numbers[places[key]] for key in numbers if key in MEASURED}
    everything = Series("", columns.time_s, filled(values), marked("flags"))
    for source in sources.texts:
        rows = _where(sources, source.__eq__) & whole
        if rows.any():
            series = everything.select(rows)
            readings.series.append(
                replace(
                    series,
                    # An export guards a name that a spreadsheet would take for a formula.
                    source=source.removeprefix("'"),
                    columns=filled(series.columns),
                    simulated=bool(simulated[rows].any()),
                )
            )
    return readings


def board_keys(layout: Layout, how: Conventions, board_id: str) -> set[tuple[str, int]]:
    """The boot and sequence of a board's whole rows."""
    places = {key: header.place for key, header in _headers(layout).items()}
    if not places.keys() >= {"time", "boot", "sequence"}:
        return set()
    columns = Columns(
        replace(layout, first_line=layout.header_line + 1),
        replace(how, ours=True),
        [Header(places["time"], "")],
        dict.fromkeys((places["sequence"], places["format"]), np.inf),
        (places["source"], places["boot"]),
    )
    columns.read()
    sequences, boots = columns.numbers[places["sequence"]], columns.labels[places["boot"]]
    rows = _where(columns.labels[places["source"]], board_id.__eq__)
    rows &= ~np.isnan(sequences + columns.numbers[places["format"]])
    names = list(boots.texts)
    return {(names[b], int(n)) for b, n in zip(boots.codes[rows], sequences[rows], strict=True)}


def _check_format(layout: Layout, headers: dict[str, Header]) -> None:
    if "format" in headers:
        stated = [row.cell(headers["format"].place) for row in layout.sample[:1]]
        if any(text.isdecimal() and int(text[:9]) > LOG_FORMAT for text in stated):
            raise _newer(layout)
    if missing := [key for key in _REQUIRED if key not in headers]:
        raise InputError(
            _(
                "{path} is not a pvcem log: it has no column “{name}”. "
                "Move it out of the job and bring it in with pvcem import."
            ).format(path=layout.path, name=missing[0])
        )


def _newer(layout: Layout) -> InputError:
    return InputError(
        _("{path} was written by a newer pvcem. Update pvcem to read it.").format(path=layout.path)
    )


def _where(labels: Labels, test: Callable[[str], bool]) -> Mask:
    return np.array([test(text) for text in labels.texts], bool)[labels.codes]
