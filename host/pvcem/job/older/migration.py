"""Jobs of older formats.

In format 1 each array held its own module, plane and inverter. Format 2 lacks only newer keys,
and has `optimisers` in place of an inverter's kind.
"""

from pathlib import Path
from typing import Any

from pvcem.core.errors import os_error
from pvcem.formats.text import replace_file
from pvcem.job import toml_file
from pvcem.job.model import FORMAT, Job, refuse_too_many
from pvcem.job.toml_file import Location

PLANE_KEYS = ("tilt_deg", "azimuth_deg", "mounting", "survey", "rows")


def load(path: Path) -> Job:
    """A job of any format, as one of today's. The file is left as it is."""
    text, data = toml_file.parse(path, FORMAT)
    if isinstance(arrays := data.get("arrays"), list):
        refuse_too_many(len(arrays))
    if data["format"] > 1:
        return toml_file.validate(path, text, data | {"format": FORMAT}, Job)
    job = toml_file.validate(path, text, _parts_apart(data), Job, _in_format_1)
    _merge_alike(job)
    return job


def upgrade_file(path: Path) -> None:
    """Rewrite an old file in today's format. Killed at any point, it leaves a whole job."""
    if not path.exists():
        return
    text, data = toml_file.parse(path, FORMAT)
    if data["format"] == FORMAT:
        return
    from pvcem.job.older.text import upgraded_text

    new_text = upgraded_text(text, data["format"], load(path))
    try:
        original, copy = path.read_bytes(), path.with_name(f"job.format{data['format']}.toml")
        while copy.exists() and copy.read_bytes() != original:
            copy = copy.with_stem(copy.stem + "+")
    except OSError as error:
        raise os_error(error) from None
    replace_file(copy, original)
    replace_file(path, new_text.encode())


def _parts_apart(data: dict[str, Any]) -> dict[str, Any]:
    """A module type, a plane and an inverter for each array, at the array's place in each list."""
    old = data.get("arrays", [])
    new: dict[str, Any] = data | {"format": FORMAT}
    if not isinstance(old, list) or not all(isinstance(array, dict) for array in old):
        return new
    new |= {"arrays": [], "modules": [], "planes": [], "inverters": []}
    for place, array in enumerate(map(dict, old)):
        parts = {
            "module": array.pop("module", {}),
            "inverter": array.pop("inverter", {}),
            "plane": {key: array.pop(key) for key in PLANE_KEYS if key in array},
        }
        for kind, part in parts.items():
            # Longer than an array's id is likely to be. `_merge_alike` gives the real ones.
            array[f"{kind}_id"] = part_id = f"format-1-{kind}-{place}"
            new[f"{kind}s"].append(part | {"id": part_id} if isinstance(part, dict) else part)
        if isinstance(module := new["modules"][-1], dict) and "count" in module:
            array["series"] = module.pop("count")
        new["arrays"].append(array)
    return new


def _in_format_1(location: Location) -> Location:
    match location:
        case ("modules" | "inverters" as parts, place, *rest):
            return ("arrays", place, str(parts).removesuffix("s"), *rest)
        case ("planes", place, *rest):
            return ("arrays", place, *rest)
        case ("arrays", place, "series"):
            return ("arrays", place, "module", "count")
    return location


def _merge_alike(job: Job) -> None:
    for kind in ("module", "plane", "inverter"):
        parts, kept = getattr(job, f"{kind}s"), {}
        ids = job.unused_ids(type(parts[0]))
        for array, part in zip(job.arrays, parts, strict=True):
            if not part.id.startswith("format-1-"):
                return
            # A limit in format 1 was on one array's power, so that array had the inverter alone.
            own = array.id if getattr(part, "limit_w", None) else ""
            key = own, repr(part.model_dump(exclude={"id"}))
            if key not in kept:
                part.id, kept[key] = next(ids), part
            setattr(array, f"{kind}_id", kept[key].id)
        parts[:] = kept.values()
