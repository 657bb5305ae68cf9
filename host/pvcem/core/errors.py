"""What the product tells its user when something is wrong."""

import errno
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from pvcem.core.i18n import _


class InputError(Exception):
    """Something the user can mend. The message is one line with the cause and the cure."""


@dataclass(frozen=True)
class Notice:
    """A warning beside a result. `code` is stable and English; `message` is for people."""

    code: str
    message: str


def warnings_json(warnings: Iterable[Notice]) -> list[dict[str, str]]:
    return [asdict(notice) for notice in warnings]


def os_error(error: OSError, path: object = None) -> InputError:
    """Why a file operation failed and what to do about it, in the user's language."""
    if isinstance(error, FileNotFoundError):
        text = _("{path}: no such file or folder. Check the name.")
    elif isinstance(error, IsADirectoryError):
        text = _("{path} is a folder. Name a file instead.")
    elif isinstance(error, NotADirectoryError | FileExistsError):
        text = _("{path}: a file is in the way of a folder. Choose another name.")
    elif isinstance(error, PermissionError):
        text = _("{path}: no permission. Close it in other programs, or use another folder.")
    elif error.errno in (errno.EINVAL, errno.ENAMETOOLONG) and (path or error.filename):
        text = _("{path}: the system does not allow this name. Make it short, with no * ? or :.")
    elif error.errno == errno.ENOSPC:
        text = _("{path}: the disk is full. Free some space and try again.")
    else:
        text = _("{path}: {reason}. Check the disk and try again.")
    return InputError(
        text.format(path=path or error.filename or "", reason=error.strerror or error)
    )
