"""The one place where a user's text file is decoded, and where a file is replaced safely."""

import codecs
import json
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _

MAX_TEXT_BYTES = 20_000_000
ON_WINDOWS = sys.platform == "win32"
# OneDrive and antivirus programs hold a file for a moment after each change. About 3 s in all.
_BUSY_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)
_DEVICES = re.compile(r"(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]) *(\..*)?", re.IGNORECASE)
_SCRATCH = re.compile(r"\..+\.([1-9]\d{0,8})\.tmp")
_STALE_AFTER_S = 600
T = TypeVar("T")


def patiently(action: Callable[[], T]) -> T:
    """On Windows, try again while another program holds the file."""
    for pause_s in _BUSY_PAUSES_S if ON_WINDOWS else ():
        try:
            return action()
        except PermissionError:
            time.sleep(pause_s)
    return action()


def refuse_reserved_name(path: Path) -> None:
    for name in path.parts[bool(path.anchor) :] if ON_WINDOWS else ():
        if _DEVICES.fullmatch(name) or re.search(r'[<>:"|?*]', name):
            problem = _("Windows does not allow the name “{name}”. Choose another.")
            raise InputError(problem.format(name=name))


def decode(raw: bytes) -> str:
    """UTF-8, with any other byte taken as Windows-1252: one file may have been edited in both."""
    return raw.decode("utf-8", errors="pvcem-cp1252")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("pvcem-cp1252", _as_cp1252)


def sniff_encoding(head: bytes) -> str | None:
    """The wide encoding of a file that begins with these bytes. None where ASCII is itself."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = head[:400]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 4:
        return "utf-16-be"
    return None


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A small text file in any usual encoding, with plain line ends."""
    try:
        with patiently(lambda: path.open("rb")) as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise os_error(error, path) from None
    if len(data) > max_bytes:
        raise InputError(
            _("{path} is over {size} MB. Check that it is the right file.").format(
                path=path, size=max_bytes // 1_000_000
            )
        )
    encoding = sniff_encoding(data)
    text = data.decode(encoding, errors="replace") if encoding else decode(data)
    text = text.removeprefix("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(_("{path} is not a text file. Save it as text or CSV.").format(path=path))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str, path: Path) -> Any:
    """None if the text is not a JSON object. Comment lines and a web page's fences are skipped."""
    text = re.sub(r"(?m)^[ \t]*(```|//|#).*", "", text)
    if not re.match(r"\s*(\[\s*)?\{", text):
        return None
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        problem = _("{path}, line {line}: the JSON is broken. Download the file again.")
        raise InputError(problem.format(path=path, line=getattr(error, "lineno", 1))) from None


def replace_file(path: Path, data: bytes) -> None:
    """Write a whole file, so that a crash leaves either the old content or the new."""
    refuse_reserved_name(path)
    _clear_once(path.parent)
    scratch = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        try:
            with scratch.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            patiently(lambda: scratch.replace(path))
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise os_error(error, path) from None


def clear_stale_scratch_files(folder: Path) -> None:
    """Delete what `replace_file` left behind in a program that was killed."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if found := _SCRATCH.fullmatch(name):
                with suppress(OSError):
                    age_s = time.time() - (folder / name).stat().st_mtime
                    if age_s > _STALE_AFTER_S or _has_ended(int(found[1])):
                        (folder / name).unlink()


_clear_once = cache(clear_stale_scratch_files)


def _has_ended(process_id: int) -> bool:
    # On Windows, signal 0 would be sent as Ctrl+C. There the file's age alone decides.
    if sys.platform != "win32":
        try:
            os.kill(process_id, 0)
        except ProcessLookupError:
            return True
    return False


def make_folder(path: Path) -> None:
    refuse_reserved_name(path)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise os_error(error) from None
