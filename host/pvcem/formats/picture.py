"""Opening a picture: its pixels upright and scaled down, and its tags kept apart from them."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import ExifTags, Image, ImageOps

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _

MOST_MB = 40
MOST_MEGAPIXELS = 80
SUFFIXES = (
    *(".jpg", ".jpeg", ".jfif", ".png", ".heic", ".heif"),
    *(".webp", ".bmp", ".gif", ".tif", ".tiff"),
)
_FORMATS = ("JPEG", "PNG", "WEBP", "BMP", "GIF", "TIFF")
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, RuntimeError, IndexError)


@dataclass(frozen=True)
class OpenedPicture:
    # RGB on white. It inherits nothing from the file, so saving it cannot leak a location.
    pixels: Image.Image
    # Upright, before it was scaled down.
    full_size_px: tuple[int, int]
    exif: dict[int, Any]
    gps: dict[int, Any]
    xmp: str


def open_picture(path: Path, longest_px: int, shown: object = None) -> OpenedPicture:
    """JPEG, PNG, HEIC and others, whatever the name ends in. Errors call the file `shown`."""
    shown = shown or path
    try:
        if path.stat().st_size > MOST_MB * 1_000_000:
            raise _too_large(shown)
        with path.open("rb") as file:
            is_heif = file.read(8)[4:] == b"ftyp"
    except OSError as error:
        raise os_error(error, shown) from None
    if is_heif:
        import pi_heif

        pi_heif.register_heif_opener()
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, formats=("HEIF",) if is_heif else _FORMATS) as image,
        ):
            if image.width * image.height > MOST_MEGAPIXELS * 1_000_000:
                raise _too_large(shown)
            return _decode(image, longest_px)
    except Image.DecompressionBombError:
        raise _too_large(shown) from None
    except _DAMAGE:
        problem = _("{path} is damaged, or is not a JPEG, PNG or HEIC picture. Copy it again.")
        raise InputError(problem.format(path=shown)) from None


def _too_large(shown: object) -> InputError:
    problem = _("{path} is over {size} MB or {pixels} megapixels. Save a smaller copy of it.")
    return InputError(problem.format(path=shown, size=MOST_MB, pixels=MOST_MEGAPIXELS))


def _decode(image: Image.Image, longest_px: int) -> OpenedPicture:
    width, height = image.size
    scale = min(1.0, longest_px / max(width, height))
    size = max(1, round(width * scale)), max(1, round(height * scale))
    # A JPEG decodes several times faster at a fraction of its size.
    image.draft(None, size)
    image.load()
    tags = image.getexif()
    exif = {**tags, **tags.get_ifd(ExifTags.IFD.Exif)}
    gps = dict(tags.get_ifd(ExifTags.IFD.GPSInfo))
    xmp = image.info.get("xmp") or b""
    if image.mode.startswith("I"):
        # Pillow would clip 16-bit grey to white.
        image = image.convert("I").point(lambda level: level / 256)
    if image.has_transparency_data:
        image = image.convert("RGBA")
    elif image.mode != "RGB":
        image = image.convert("RGB")
    small = image.resize(size, Image.Resampling.HAMMING, reducing_gap=2)
    paper = Image.new("RGB", size, "white")
    paper.paste(small, mask=small if small.mode == "RGBA" else None)
    orientation = exif.get(ExifTags.Base.Orientation)
    paper.getexif()[ExifTags.Base.Orientation] = orientation if orientation in range(9) else 1
    ImageOps.exif_transpose(paper, in_place=True)
    full_size = (height, width) if orientation in (5, 6, 7, 8) else (width, height)
    text = xmp.decode(errors="replace") if isinstance(xmp, bytes) else str(xmp)
    return OpenedPicture(paper, full_size, exif, gps, text)
