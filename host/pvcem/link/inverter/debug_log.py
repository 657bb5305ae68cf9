"""`--debug`: every request and reply, in a file that the user can send us."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from pvcem.core.errors import os_error


@contextmanager
def exchange_logged(path: Path | None) -> Iterator[None]:
    """It adds to the file, so that a second try does not wipe out the first."""
    if path is None:
        yield
        return
    try:
        handler = logging.FileHandler(path, encoding="utf-8")
    except OSError as error:
        raise os_error(error, path) from None
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log = logging.getLogger("pvcem.inverter")
    log.addHandler(handler)
    log.setLevel(logging.DEBUG)
    try:
        with closing(handler):
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
