"""The one place where a user's text file is decoded, and where a file is replaced safely."""

import codecs
import os
from pathlib import Path

from pvcem.errors import InputError, os_error
from pvcem.i18n import _

MAX_TEXT_BYTES = 20_000_000


def sniff_encoding(head: bytes) -> str:
    """The encoding of a file that begins with these bytes."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = head[:400]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A small text file in any usual encoding, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise os_error(error, path) from None
    if len(data) > max_bytes:
        raise InputError(
            _("{path} is over {size} MB. Check that it is the right file.").format(
                path=path, size=max_bytes // 1_000_000
            )
        )
    text = data.decode(sniff_encoding(data), errors="replace").rstrip("\x1a")
    if "\0" in text:
        raise InputError(_("{path} is not a text file. Save it as text or CSV.").format(path=path))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def replace_file(path: Path, data: bytes) -> None:
    """Write a whole file, so that a crash leaves either the old content or the new."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        try:
            with scratch.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise os_error(error, path) from None
