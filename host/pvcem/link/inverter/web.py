"""HTTP to a gateway on the local network: GET alone, and only for a family's listed routes."""

import base64
import json
import logging
import os
import re
import socket
import time
from collections.abc import Collection
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Timer
from typing import Any

from pvcem.core.errors import InputError
from pvcem.formats.text import read_text
from pvcem.job.home import home_dir
from pvcem.link.inverter.address import Network, Transport
from pvcem.link.inverter.channels import CONNECT_WAIT_S, connection_fault
from pvcem.link.inverter.faults import Fault, Trouble
from pvcem.link.inverter.reading import SIMULATED

REPLY_WAIT_S = 15.0
MOST_BYTES = 2_000_000
_MOST_FIGURE = 1e12
_LONGEST_NAME = 40

log = logging.getLogger("pvcem.inverter")


@dataclass(frozen=True)
class Secret:
    """A token or a password. It is kept outside every job, and is never shown or logged."""

    variable: str
    file_name: str
    # With a user's name it is a password. Without, it is a bearer token.
    user: str = ""

    @property
    def path(self) -> Path:
        return home_dir() / self.file_name

    def header(self) -> str:
        """Blank if the user has given none."""
        text = os.environ.get(self.variable, "")
        with suppress(InputError):
            text = text or read_text(self.path, 10_000)
        if self.user and (password := text.strip("\r\n")):
            return "Basic " + base64.b64encode(f"{self.user}:{password}".encode()).decode()
        # A token that was copied from a web page may be wrapped or quoted.
        token = re.sub(r"""^\W*Bearer\s|[\s"']""", "", text)
        return f"Bearer {token}" if re.fullmatch(r"[!-~]+", token) else ""


class Site:
    """Its methods raise `Fault` when they fail."""

    def __init__(self, address: Network, routes: Collection[str], secret: Secret | None) -> None:
        self.address, self._routes, self._secret = address, routes, secret
        # The latest reply to each route, for `--dump`.
        self.seen: dict[str, str] = {}
        # The gateway's own clock at its latest reply, in Unix seconds.
        self.clock_s = time.time()
        # Our simulator names itself in each reply, even when it replays a dump.
        self.simulated = False
        self._wants_secret = False

    def text(self, route: str, serial: str = "", *, private: bool = True) -> str | None:
        """None if it has no such page. `serial` fills the route's {}."""
        if route not in self._routes:
            raise ValueError("Only a family's listed routes are ever asked for.")
        if not re.fullmatch(r"[0-9A-Za-z-]{0,40}", serial):
            raise Fault(Trouble.NONSENSE)
        path = route.format(serial)
        status, body = self._get(path, self._authorisation() if self._wants_secret else "")
        if status == 401 and private and self._secret:
            if not self._wants_secret and (header := self._authorisation()):
                self._wants_secret = True
                status, body = self._get(path, header)
            if status == 401:
                raise Fault(Trouble.PASSWORD if self._secret.user else Trouble.TOKEN)
        if 300 <= status < 400:
            raise Fault(Trouble.REDIRECTED)
        if status in (429, 503):
            raise Fault(Trouble.BUSY)
        if status != 200:
            return None
        self.seen[path] = body
        return body

    def json(self, route: str, serial: str = "") -> Any:
        """None if it has no such page, or gives a web page in its place."""
        body = self.text(route, serial)
        if body is None or not body.lstrip().startswith(("{", "[")):
            return None
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            raise Fault(Trouble.NONSENSE) from None

    def _authorisation(self) -> str:
        # A token opens the owner's account for a year, so it never crosses a network in clear.
        in_clear = self.address.transport is Transport.HTTP and not self.address.is_this_computer
        if self._secret is None or (in_clear and not self._secret.user):
            return ""
        return self._secret.header()

    def _get(self, path: str, authorisation: str) -> tuple[int, str]:
        # This module follows no redirect and uses no proxy, unlike urllib.
        import http.client
        import ssl
        from email.utils import parsedate_to_datetime

        host, port = self.address.host, self.address.port
        connection = http.client.HTTPConnection(host, port, timeout=CONNECT_WAIT_S)
        if self.address.transport is Transport.HTTPS:
            # Gateways sign their own certificates, so there is nothing to check them against.
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
            connection = http.client.HTTPSConnection(
                host, port, timeout=CONNECT_WAIT_S, context=context
            )
        log.debug("> GET %s from %s", path, self.address)
        with closing(connection):
            try:
                connection.connect()
            except ssl.SSLError:
                raise Fault(Trouble.NONSENSE) from None
            except OSError as error:
                raise connection_fault(error) from None
            # A socket's own timeout would let a reply trickle in for ever.
            connection.sock.settimeout(None)
            deadline = Timer(REPLY_WAIT_S, _hang_up, [connection.sock])
            deadline.daemon, started_s = True, time.monotonic()
            deadline.start()
            try:
                headers = {"Authorization": authorisation} if authorisation else {}
                connection.request("GET", path, headers=headers)
                with connection.getresponse() as reply:
                    too_long = (reply.length or 0) > MOST_BYTES
                    data = b"" if too_long else reply.read(MOST_BYTES + 1)
                    if too_long or len(data) > MOST_BYTES:
                        raise Fault(Trouble.TOO_LONG)
                    if reply.length or time.monotonic() - started_s >= REPLY_WAIT_S:
                        raise ConnectionResetError
            except (OSError, http.client.HTTPException, ValueError) as error:
                log.debug("The reply has failed: %s", type(error).__name__)
                if time.monotonic() - started_s >= REPLY_WAIT_S:
                    raise Fault(Trouble.SILENT) from None
                broken = isinstance(error, OSError)
                raise Fault(Trouble.DROPPED if broken else Trouble.NONSENSE) from None
            finally:
                deadline.cancel()
        self.simulated |= reply.getheader("Server") == SIMULATED
        self.clock_s = time.time()
        with suppress(ValueError, OverflowError):
            self.clock_s = parsedate_to_datetime(reply.getheader("Date", "")).timestamp()
        body = data.decode(errors="replace")
        if authorisation:
            body = body.replace(authorisation.partition(" ")[2], "…")
        # An error page may repeat the request's headers.
        log.debug("< %s %r", reply.status, body if reply.status == 200 else "")
        return reply.status, body


def _hang_up(connected: socket.socket) -> None:
    with suppress(OSError):
        connected.shutdown(socket.SHUT_RDWR)


def part_of(data: Any, *path: str | int) -> Any:
    """What lies at a path in a JSON reply, or None."""
    for step in path:
        try:
            data = None if isinstance(data, str) else data[step]
        except (LookupError, TypeError):
            return None
    return data


def objects_at(data: Any, *path: str | int) -> list[dict[str, Any]]:
    found = part_of(data, *path)
    members = found.values() if isinstance(found, dict) else found
    return [e for e in members if isinstance(e, dict)] if isinstance(found, dict | list) else []


def number_at(data: Any, *path: str | int) -> float | None:
    """Some gateways give their numbers as text."""
    found = part_of(data, *path)
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(found, bool) and abs(number := float(found)) < _MOST_FIGURE:
            return number
    return None


def name_at(data: Any, *path: str | int) -> str:
    """Only letters, digits and dashes, since it goes into file names."""
    found = part_of(data, *path)
    text = str(found) if isinstance(found, str | int) else ""
    return re.sub(r"[^0-9A-Za-z-]", "", text)[:_LONGEST_NAME]
