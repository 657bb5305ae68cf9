"""A module type's datasheet, from a PVsyst .PAN file."""

from pathlib import Path

from pvcem.core import quantities as q
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import _
from pvcem.core.numbers import parse_number
from pvcem.formats.pan import read_entries
from pvcem.job.module import Module

# Each entry's setting, and the unit to type it with. `Gamma` is the diode factor, not g.
_SETTINGS = {
    "PNom": ("power_w", ""),
    "muPmpReq": ("coefficient_per_c", "%"),
    "PNomTolLow": ("tolerance", "%"),
    "NOCT": ("noct_c", ""),
    "BifacialityFactor": ("bifaciality", ""),
    "Voc": ("voc_v", ""),
    "Isc": ("isc_a", ""),
    "Vmp": ("vmp_v", ""),
    "Imp": ("imp_a", ""),
    "muVocSpec": ("voc_coefficient_per_c", "%"),
    "muISC": ("isc_coefficient_per_c", "%"),
    "VMaxIEC": ("max_system_v", ""),
}
# These are in mV or mA a degree, and we keep them as a share of the rated value.
_SHARE_OF = {"muVocSpec": "voc_v", "muISC": "isc_a"}
# Parts of `Technol`. HIT cells are crystalline.
_TECHNOLOGIES = {"cdte": "CdTe", "cis": "CIGS", "cigs": "CIGS", "amorph": "a-Si", "asi": "a-Si"}


def read_module(path: Path, warnings: list[Notice] | None = None) -> Module:
    """What the file lacks (often NOCT and the lower tolerance) keeps its default.

    So does an unbelievable Voc or Isc coefficient, which thin-film files often have: PVsyst does
    not simulate with them. That is told in `warnings`.
    """
    entries = read_entries(path)
    module = Module()
    maker, model = entries.get("manufacturer", (0, ""))[1], entries.get("model", (0, ""))[1]
    module.enter("model", model if model.lower().startswith(maker.lower()) else f"{maker} {model}")
    technology = entries.get("technol", (0, ""))[1].lower()
    module.technology = next((t for k, t in _TECHNOLOGIES.items() if k in technology), "c-Si")
    for name in _SETTINGS:
        line, text = entries.get(name.lower(), (0, ""))
        try:
            _enter(module, name, text)
        except InputError as error:
            if name in _SHARE_OF and parse_number(text.replace(",", ".")) is not None:
                if warnings is not None:
                    warnings.append(_unbelievable(path, name, text))
                continue
            problem = _("{path}, line {line}, {key}: {problem}")
            raise InputError(
                problem.format(path=path, line=line, key=name, problem=error)
            ) from None
    if module.power_w is None:
        problem = _("{path} has no PNom, the module's power. Type it from the datasheet.")
        raise InputError(problem.format(path=path))
    return module


def _unbelievable(path: Path, name: str, text: str) -> Notice:
    message = _(
        "{path}: {key}={value} is not believable for this module, and was not used. "
        "Type the “{setting}” from the datasheet."
    )
    setting = _(q.VOC_COEFFICIENT.label if name == "muVocSpec" else q.ISC_COEFFICIENT.label)
    words = {"path": path.name, "key": name, "value": text, "setting": setting}
    return Notice("pan_value_left", message.format(**words))


def _enter(module: Module, name: str, text: str) -> None:
    key, unit = _SETTINGS[name]
    value = parse_number(text, "," if "," in text else ".")
    if value is None:
        module.enter(key, text)
        return
    if name in _SHARE_OF:
        rated = getattr(module, _SHARE_OF[name])
        value = value / rated / 10 if rated else 0
    # The tolerance is printed with or without its minus sign.
    value = -abs(value) if key == "tolerance" else value
    # PVsyst writes 0 for what it does not know.
    if value:
        module.enter(key, f"{value:.6f}{unit}")
