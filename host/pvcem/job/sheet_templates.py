"""A job's strings or modules, written as a sheet to fill in and import."""

from collections.abc import Iterator
from pathlib import Path

from pvcem.core.errors import InputError
from pvcem.core.i18n import _, language
from pvcem.formats.spreadsheet import Cell, Heading, Sheet, write_csv, write_xlsx
from pvcem.job import serials
from pvcem.job.folder import JobFolder

# In English and Spanish. They are part of the format, so they are not in the catalogue.
_TEMPLATE = (
    ("String", "Rama"),
    ("Inverter", "Inversor"),
    ("Input", "Entrada"),
    ("Plane", "Faldón"),
    ("Tilt (°)", "Inclinación (°)"),
    ("Azimuth (°, south 0)", "Azimut (°, sur 0)"),
    ("Module", "Módulo"),
    ("Modules in series", "Módulos en serie"),
    ("Strings in parallel", "Ramas en paralelo"),
    ("Cable length, out and back (m)", "Longitud de cable, ida y vuelta (m)"),
    ("Section (mm²)", "Sección (mm²)"),
)


def write_template(folder: JobFolder, path: Path | None, *, of_serials: bool = False) -> Path:
    """The job's strings or modules, as a sheet to fill in. It never replaces a file."""
    if path is None:
        stem = _("serial-numbers") if of_serials else _("string-list")
        names = (f"{stem}.csv", *(f"{stem}-{number}.csv" for number in range(2, 1000)))
        path = next(folder.path / name for name in names if not (folder.path / name).exists())
    elif path.exists():
        raise InputError(_("{path} already exists. Choose another name.").format(path=path))
    headers = serials.TEMPLATE if of_serials else _TEMPLATE
    rows: list[list[Cell]] = [[Heading(header[language() == "es"]) for header in headers]]
    rows += serials.template_rows(folder.job) if of_serials else _template_rows(folder)
    if path.suffix.lower() == ".xlsx":
        widths = [max(len(str(header)) + 2, 22) for header in rows[0]]
        write_xlsx(path, [Sheet(path.stem, rows, widths, frozen=True)])
    else:
        write_csv(path, rows)
    return path


def _template_rows(folder: JobFolder) -> Iterator[list[Cell]]:
    job = folder.job
    for array in [] if folder.is_blank(job.arrays[0]) else job.arrays:
        plane, losses = job.plane_of(array), array.losses
        yield [
            *(array.title(), job.inverter_of(array).title(), array.input),
            *(plane.title(), plane.tilt_deg, plane.azimuth_deg),
            *(job.module_of(array).title(), array.series, array.parallel),
            *(losses.cable_length_m, losses.cable_section_mm2),
        ]
