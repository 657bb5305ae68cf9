"""The logo and the photographs of a job's folder, as bare pixels: no location or other data."""

import hashlib
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from pvcem.core.errors import InputError, Notice, os_error
from pvcem.core.i18n import _
from pvcem.core.words import short_list
from pvcem.formats.picture import SUFFIXES, open_picture
from pvcem.formats.text import make_folder, replace_file
from pvcem.job.folder import PHOTO_DIRS
from pvcem.job.home import home_dir

MOST_PHOTOS = 60
# About 300 dpi at the size at which each is printed.
_PHOTO_PX, _LOGO_PX = 1000, 600
_UNREADABLE = (".avif", ".dng", ".svg")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_ORDER = re.compile(r"^\d{1,2}\s*[-_.)]\s*(?!\d)|^0\d\s+")
_CAMERA_NAME = re.compile(
    r"(img|dsc\w?|dji|pxl|p|mvimg|image|photo|foto|whatsapp image|imagen de whatsapp)?[\s_-]*"
    r"\d{3,}([\d\s_.()-]|wa|at|a las|hdr|mp|[ap]m|_[0-9a-f]{8})*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Picture:
    data: bytes
    size_px: tuple[int, int]
    caption: str = ""
    file: str = ""


@dataclass(frozen=True)
class Pictures:
    logo: Picture | None
    photos: list[Picture]
    warnings: list[Notice]


def job_pictures(job_dir: Path) -> Pictures:
    """The job's `logo.*`, or else the one kept for every job, and all that is in `photos`."""
    files = _photo_folder_files(job_dir)
    photos = [path for path in files if _is_image(path)]
    if len(photos) > MOST_PHOTOS:
        problem = _("A report takes up to {most} photographs. Move the rest out of {path}.")
        raise InputError(problem.format(most=MOST_PHOTOS, path=photos[0].parent))
    notices = []
    if others := [path.name for path in files if not _is_image(path)]:
        text = _("These are not photographs, and were left out of the report: {names}.")
        notices.append(Notice("not_a_photo", text.format(names=short_list(others, 12))))
    logo = logo_path(job_dir)
    return Pictures(
        _logo_picture(logo, job_dir) if logo else None,
        [photo(path, job_dir) for path in photos],
        notices,
    )


def photo_paths(job_dir: Path) -> list[Path]:
    return [path for path in _photo_folder_files(job_dir) if _is_image(path)]


def photo(path: Path, job_dir: Path, longest_px: int = _PHOTO_PX) -> Picture:
    return _picture(path, job_dir, longest_px, "JPEG")


def logo_path(job_dir: Path) -> Path | None:
    return _logo(listed(job_dir)) or _logo(listed(home_dir()))


def remember_logo(path: Path) -> None:
    """Keep a copy for every job that has no logo of its own, in place of the last one."""
    picture, kept = _logo_picture(path, Path()), home_dir() / "logo.png"
    make_folder(home_dir())
    replace_file(kept, picture.data)
    for earlier in _logos(listed(home_dir())):
        if not earlier.samefile(kept):
            earlier.replace(earlier.with_name(f"earlier-{earlier.name}"))


def pictures_digest(job_dir: Path) -> str:
    """Of the pictures' names and sizes: enough to notice a change, without reading them."""
    paths = filter(None, [logo_path(job_dir), *photo_paths(job_dir)])
    described = repr([(path.name, path.stat().st_size) for path in paths])
    return hashlib.sha256(described.encode()).hexdigest()[:16]


def _photo_folder_files(job_dir: Path) -> list[Path]:
    folders = [path for path in listed(job_dir) if path.name.lower() in PHOTO_DIRS]
    return [path for folder in folders for path in listed(folder)]


def _logo_picture(path: Path, job_dir: Path) -> Picture:
    return _picture(path, job_dir, _LOGO_PX, "PNG")


def listed(folder: Path) -> list[Path]:
    """In the order of a file manager, where 2 comes before 10."""
    try:
        found = list(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise os_error(error, folder) from None
    return sorted(
        (p for p in found if not p.name.startswith(".") and p.name.lower() not in _SYSTEM_FILES),
        key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name.lower()),
    )


def _is_image(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES + _UNREADABLE


def _logos(entries: list[Path]) -> list[Path]:
    # Windows hides endings, so a file renamed by hand is often logo.png.png.
    return [path for path in entries if path.name.lower().startswith("logo.") and _is_image(path)]


def _logo(entries: list[Path]) -> Path | None:
    logos = _logos(entries)
    usable = [path for path in logos if path.suffix.lower() in SUFFIXES]
    if len(usable) > 1:
        names = ", ".join(path.name for path in usable)
        problem = _("{path} has several logos: {names}. Keep one.")
        raise InputError(problem.format(path=usable[0].parent, names=names))
    return next(iter(usable or logos), None)


def _caption(path: Path) -> str:
    """The file's name, less a number that only orders it. A camera's own name says nothing."""
    name = _ORDER.sub("", unicodedata.normalize("NFC", path.stem))
    return "" if _CAMERA_NAME.fullmatch(name) else name.replace("_", " ").strip()


def _picture(path: Path, job_dir: Path, longest_px: int, file_format: str) -> Picture:
    shown = path.relative_to(job_dir) if path.is_relative_to(job_dir) else path
    if path.suffix.lower() in _UNREADABLE:
        problem = _(
            "{path} is in a format that a report cannot take, such as DNG or SVG. "
            "Save it as JPEG or PNG in its place."
        )
        raise InputError(problem.format(path=shown))
    pixels, saved = open_picture(path, longest_px, shown).pixels, io.BytesIO()
    pixels.save(saved, file_format, quality=82)
    return Picture(saved.getvalue(), pixels.size, _caption(path), path.name)
