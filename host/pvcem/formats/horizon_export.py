"""Writing a skyline for PVGIS, as a .hor file, or in our own format."""

import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _
from pvcem.core.words import fold_accents
from pvcem.formats.horizon import FORMAT
from pvcem.formats.text import replace_file
from pvcem_shared.skyline import STRIPS_PER_DEG

SUFFIXES = {"pvgis": ".txt", "hor": ".hor", "pvcem": ".csv"}


def write_profile(path: Path, profile: Sequence[tuple[float, float]], note: str = "") -> None:
    """Our own format, from a profile whose azimuths are from south and unwrapped."""
    lines = [f"# pvcem horizon, format {FORMAT}", "# Degrees. South 0, east -90, west 90"]
    lines += [f"# {note}"] if note else []
    lines.append("azimuth,elevation")
    # Turned as a whole, so that each step keeps its direction when it is read back.
    turns_deg = 360 * ((min(profile)[0] + 180) // 360)
    past_north = max(profile)[0] - turns_deg > 360
    for azimuth_deg, elevation_deg in profile:
        azimuth_deg -= turns_deg
        azimuth_deg -= 360 if past_north and azimuth_deg > 180 else 0
        lines.append(f"{round(azimuth_deg, 4) + 0.0:.10g},{round(elevation_deg, 4) + 0.0:.10g}")
    _write(path, lines)


def export_skyline(path: Path, skyline: Sequence[float], file_format: str | None = None) -> None:
    """One elevation for each degree. With no format given, the file's suffix chooses it."""
    by_suffix = {suffix: name for name, suffix in SUFFIXES.items()}
    file_format = file_format or by_suffix.get(path.suffix.lower())
    if file_format is None:
        problem = _("{path}: end the name in .txt for PVGIS, .hor for PV*SOL, or .csv for pvcem.")
        raise InputError(problem.format(path=path))
    # A whole degree lies between two strips. Both scales begin at north and run clockwise.
    edges = range(0, len(skyline), STRIPS_PER_DEG)
    points = list(enumerate((round((skyline[n - 1] + skyline[n]) / 2, 2) for n in edges), -180))
    if file_format == "pvcem":
        write_profile(path, points)
    elif file_format == "hor":
        _write(path, [f"{azimuth} {elevation:g}" for azimuth, elevation in points])
    else:
        _write(path, [f"{elevation:g}" for _azimuth, elevation in points])


def unused_path(folder: Path, name: str, suffix: str) -> Path:
    """A file name that any system takes and that overwrites nothing."""
    plain = re.sub(r"[^a-z0-9]+", "-", fold_accents(name).replace("horizon", ""))
    stem = "horizon-" + plain[:40].strip("-")
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise os_error(error, folder) from None
    stems = (stem.rstrip("-") + (f"-{n}" if n > 1 else "") for n in count(1))
    return next(path for each in stems if not (path := folder / (each + suffix)).exists())


def _write(path: Path, lines: list[str]) -> None:
    replace_file(path, "".join(line + "\n" for line in lines).encode("ascii"))
