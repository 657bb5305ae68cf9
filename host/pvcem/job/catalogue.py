"""Module types and inverter models, kept between jobs. A job holds copies of them."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from pvcem.core.i18n import _
from pvcem.job import toml_file
from pvcem.job.home import home_dir
from pvcem.job.module import Module
from pvcem.job.plant import Inverter
from pvcem.job.section import Section

FORMAT = 2
E = TypeVar("E", Module, Inverter)
# The rest, such as the serial number and the export limit, belongs to one installation.
_OF_THE_MODEL = ("model", "kind", "rated_w", "efficiency", "max_dc_v")


class _Catalogue(Section):
    format: int = FORMAT
    modules: list[Module] = Field(default_factory=list)
    inverters: list[Inverter] = Field(default_factory=list)


def _path() -> Path:
    return home_dir() / "equipment.toml"


def _load() -> _Catalogue:
    return toml_file.load(_path(), _Catalogue, FORMAT) if _path().exists() else _Catalogue()


def _list(catalogue: _Catalogue, kind: type[E]) -> list[E]:
    parts: list[E] = getattr(catalogue, "modules" if kind is Module else "inverters")
    return parts


def datasheet(part: E) -> dict[str, object]:
    """What holds for every one of that model."""
    keys = _OF_THE_MODEL if isinstance(part, Inverter) else type(part).model_fields
    return {key: getattr(part, key) for key in keys if key != "id"}


def known(kind: type[E]) -> list[E]:
    """The last used comes first."""
    return _list(_load(), kind)[::-1]


def recall(kind: type[E], model: str) -> E | None:
    return next((each for each in known(kind) if each.model.casefold() == model.casefold()), None)


def fill_from(part: E, source: E) -> None:
    """Give a job's part the datasheet of another. It keeps its id and what is its own."""
    for key, value in datasheet(source).items():
        setattr(part, key, value)


def differences(part: E, saved: E) -> list[str]:
    """The settings that both give, with different values."""
    return [
        key
        for key, value in datasheet(part).items()
        if key not in ("model", "kind") and None not in (value, getattr(saved, key))
        if value != getattr(saved, key)
    ]


def remember(part: E, *, replace: bool = False) -> str:
    """Save a model for later jobs, or fill in its blanks. One with no name is not saved.

    A saved value changes only with `replace`, since the new one may be a typing error. Without
    it, nothing is saved and the differences are returned in words.
    """
    if not part.model:
        return ""
    before = _load()
    catalogue = before.model_copy(deep=True)
    parts: list[Any] = _list(catalogue, type(part))
    values = datasheet(part)
    model = part.model.casefold()
    saved: Any = next((each for each in parts if each.model.casefold() == model), None)
    if saved and not replace:
        if keys := differences(part, saved):
            return _differences_text(part, saved, keys)
        values = datasheet(saved) | {key: v for key, v in values.items() if v is not None}
    parts[:] = [*(each for each in parts if each is not saved), type(part).model_validate(values)]
    if catalogue.model_dump() != before.model_dump():
        catalogue.format = FORMAT
        heading = _("The module types and inverters of your jobs.")
        toml_file.save(_path(), catalogue, before, heading)
    return ""


def _differences_text(part: E, saved: E, keys: list[str]) -> str:
    fields = part.described()
    values = [
        _("{setting} is {own} here and {saved} saved").format(
            setting=_(fields[key].label),
            own=fields[key].show(getattr(part, key)),
            saved=fields[key].show(getattr(saved, key)),
        )
        for key in keys
    ]
    text = _("{model} differs from the one saved for later jobs, which was kept: {values}.")
    return text.format(model=part.model, values="; ".join(values))
