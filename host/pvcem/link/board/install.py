"""Copies the firmware from the installed packages to a board, through mpremote."""

import ast
import hashlib
import io
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.formats.text import read_text
from pvcem.link.board import ports
from pvcem.link.board.connection import BoardConnection, Refused
from pvcem.link.board.status import LinkError
from pvcem_shared import boards

MAIN = "main.py"
CONFIG = "pvcem_config.py"
PROMPT_WAIT_S = 3.0
RESTART_WAIT_S = 20.0

_PACKAGES = ("pvcem_shared", "pvcem_firmware")
_FOREIGN_MAIN = "main_before_pvcem.py"
_SCRATCH = "pvcem_upload.tmp"
# A watchdog cannot be stopped, and the prompt does not feed it. Arming it here, whether or not it
# was armed, gives us the means to feed it, and restarts the board if the cable is pulled.
_TAKE_WATCHDOG = "import os, sys, machine\npvcem_watchdog = machine.WDT(timeout=8000)"
_ABOUT = "(sys.implementation.version, sys.platform, getattr(sys.implementation, '_machine', ''))"
_FEED = "pvcem_watchdog.feed()"
_TRY_OUT = """
for name in [name for name in sys.modules if name.startswith('pvcem_')]:
    del sys.modules[name]
from pvcem_firmware import config
pvcem_watchdog.feed()
from pvcem_firmware.board import Board
from pvcem_firmware.hardware import Machine
pvcem_watchdog.feed()
pvcem_hardware = Machine(config.load())
Board(pvcem_hardware, config.load())
if getattr(sys.modules.get('pvcem_config'), 'RS485', None):
    pvcem_hardware.rs485_read()
"""


@dataclass(frozen=True)
class Installed:
    port: str
    board_id: str
    firmware: str
    files: int
    copied: int


def firmware_files() -> dict[str, bytes]:
    """By path on the board: main.py, last, and the modules of ours that it needs."""
    roots = {}
    for name in _PACKAGES:
        spec = find_spec(name)
        assert spec and spec.origin
        roots[name] = Path(spec.origin).parent
    main = (roots["pvcem_firmware"] / MAIN).read_bytes()
    files: dict[str, bytes] = {}
    wanted = [*_PACKAGES, *_imports(main)]
    for module in wanted:
        package, _dot, name = module.partition(".")
        file_name = f"{name or '__init__'}.py"
        if package in roots and (roots[package] / file_name).is_file():
            source = (roots[package] / file_name).read_bytes()
            files[f"{package}/{file_name}"] = source
            wanted += [each for each in _imports(source) if each not in wanted]
    return {**files, MAIN: main}


def _imports(source: bytes) -> Iterator[str]:
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom):
            yield str(node.module)
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def read_config(path: Path) -> str:
    """A user's file of pins, checked for the slips that would stop the board from starting."""
    text = read_text(path)
    defaults = firmware_files()["pvcem_firmware/config.py"].decode()
    known = dict.fromkeys(re.findall(r'^    "([A-Z0-9_]+)":', defaults, re.MULTILINE))
    try:
        statements = ast.parse(text).body
    except SyntaxError as error:
        raise InputError(
            _("{path}, line {line}: cannot read this line. Write NAME = value.").format(
                path=path, line=error.lineno
            )
        ) from None
    for statement in statements:
        for target in statement.targets if isinstance(statement, ast.Assign) else ():
            if ast.unparse(target) not in known:
                raise InputError(
                    _("{path}, line {line}: no such setting. Use: {names}.").format(
                        path=path, line=statement.lineno, names=", ".join(known)
                    )
                )
    return text


def with_sensors(config: str, sensors: Sequence[str]) -> str:
    """A configuration's text with its list of sensors replaced."""
    others = re.sub(r"(?m)^SENSORS\s*=\s*(\([^)]*\)|\[[^]]*\]).*\n?", "", config).rstrip()
    return f"{others}\nSENSORS = {tuple(sensors)!r}\n".lstrip("\n")


def only_port() -> str:
    """The port to install on when none is named. A bare USB bridge could be anything."""
    found = ports.plausible_ports()
    boards = [port.name for port in found if port.is_board]
    if len(boards) == 1:
        return boards[0]
    if found:
        raise InputError(
            _("Say which board with --port: {names}.").format(
                names=", ".join(port.name for port in found)
            )
        )
    raise InputError(
        _("No board found. Load MicroPython on it and plug it in with a data cable, or use --port.")
    )


def install(
    port: str,
    config: str | None = None,
    sensors: Sequence[str] | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Installed:
    """Copy and verify the firmware, restart the board, and wait until it answers.

    The board's log, constants and configuration stay, unless `config` or `sensors` change that.
    """
    files = firmware_files()
    with _prompt(port) as board:
        pins = config
        if pins is None and board.fs_exists(CONFIG):
            pins = board.fs_readfile(CONFIG).decode(errors="replace")
        version, platform, machine = board.eval(_ABOUT)
        if problem := unfit(version, platform, machine, pins or ""):
            # Nothing has been changed, so it goes back to what it was running.
            _restart(board)
            raise InputError(problem)
        if sensors is not None:
            config = with_sensors(pins or "", sensors)
        if config is not None:
            files = {CONFIG: config.encode(), **files}
        copied = _copy(board, files, progress)
        board_id = _try_out(board)
        _restart(board)
    port, firmware = _await_restart(port, board_id)
    return Installed(port, board_id, firmware, len(files), copied)


def unfit(version: tuple[Any, ...], platform: str, machine: str, config: str) -> str:
    """Why the firmware must not go on this board, or nothing."""
    least = boards.LEAST_MICROPYTHON
    # A preview comes before the release that it is named after.
    if version[:3] < least or (version[:3] == least and any(version[3:])):
        return _(
            "This board has MicroPython {version}, which hangs when its cable is pulled: pvcem "
            "needs {least} or later. Pull any readings from it, load the latest MicroPython from "
            "micropython.org/download (on a Pico, hold BOOTSEL as you plug it in and copy the "
            ".uf2 file to it), and install again."
        ).format(version=".".join(map(str, version[:3])), least=".".join(map(str, least[:2])))
    chip = boards.chip_family(platform, machine)
    given = re.findall(r"(?m)^(\w+)\s*=", config)
    if chip not in boards.PINS and not set(boards.NEEDED_PINS) <= set(given):
        return _(
            "pvcem has no pins for an {chip}. Use one of {chips}, or give {pins} with --config."
        ).format(chip=chip, chips=", ".join(boards.PINS), pins=", ".join(boards.NEEDED_PINS))
    return ""


def _restart(board: SerialTransport) -> None:
    with suppress(TransportError, *ports.PORT_ERRORS):
        board.exec_raw_no_follow("machine.reset()")


@contextmanager
def _prompt(port: str) -> Iterator[SerialTransport]:
    board = None
    try:
        # mpremote does not say why a port will not open.
        ports.close_port(ports.open_port(port))
        board = SerialTransport(port, timeout=PROMPT_WAIT_S)
        _interrupt(board, port)
        board.exec(_TAKE_WATCHDOG)
        yield board
    except LinkError as error:
        raise InputError(str(error)) from None
    except (TransportError, *ports.PORT_ERRORS):
        raise InputError(
            _(
                "{port}: the copy was cut short. Check the cable and the board's free space, "
                "and run pvcem board install again."
            ).format(port=port)
        ) from None
    finally:
        if board:
            with suppress(*ports.PORT_ERRORS):
                board.close()
            board.serial.close()


def _interrupt(board: SerialTransport, port: str) -> None:
    # Twice: opening the port may have restarted an ESP32.
    for _attempt in range(2):
        # mpremote prints what it heard when it fails.
        with suppress(TransportError), redirect_stdout(io.StringIO()):
            board.enter_raw_repl(soft_reset=False, timeout_overall=PROMPT_WAIT_S)
            return
    raise InputError(
        _("{port} does not answer as MicroPython. Load MicroPython on the board first.").format(
            port=port
        )
    )


def _holds(board: SerialTransport, path: str, data: bytes) -> bool:
    board.exec(_FEED)
    digest = hashlib.sha256(data).digest()
    return bool(board.fs_exists(path) and board.fs_hashfile(path, "sha256") == digest)


def _copy(
    board: SerialTransport, files: dict[str, bytes], progress: Callable[[float], None]
) -> int:
    changed = {path: data for path, data in files.items() if not _holds(board, path, data)}
    if changed and board.fs_exists(MAIN):
        # Without main.py, a board with half an update waits at its prompt instead of measuring.
        ours = board.eval(f"'pvcem_firmware' in open({MAIN!r}).read(1000)")
        board.exec(f"os.remove({MAIN!r})" if ours else f"os.rename({MAIN!r}, {_FOREIGN_MAIN!r})")
        changed[MAIN] = files[MAIN]
    for package in _PACKAGES:
        if not board.fs_exists(package):
            board.fs_mkdir(package)
    for done, (path, data) in enumerate(changed.items()):
        progress(done / len(changed))
        board.fs_writefile(_SCRATCH, data, 1024, lambda *_counts: board.exec(_FEED))
        if not _holds(board, _SCRATCH, data):
            raise InputError(
                _("{name} was damaged on its way to the board. Try another cable.").format(
                    name=path
                )
            )
        board.exec(f"os.rename({_SCRATCH!r}, {path!r})")
    for package in _PACKAGES:
        for entry in board.fs_listdir(package):
            if f"{package}/{entry.name}" not in files:
                board.fs_rmfile(f"{package}/{entry.name}")
    return len(changed)


def _try_out(board: SerialTransport) -> str:
    """Set the firmware up at the prompt, where an error can be read. Returns the board's id."""
    try:
        board.exec(_TRY_OUT)
    except TransportExecError as error:
        raise InputError(
            _(
                "The firmware is copied but does not start ({reason}). Check the pins, "
                "and send them with --config."
            ).format(reason=error.error_output.strip().splitlines()[-1])
        ) from None
    return str(board.eval("pvcem_hardware.board_id"))


def _await_restart(port: str, board_id: str) -> tuple[str, str]:
    deadline_s = time.monotonic() + RESTART_WAIT_S
    while time.monotonic() < deadline_s:
        time.sleep(0.5)
        for name in dict.fromkeys([port, *(p.name for p in ports.all_ports() if p.is_board)]):
            with suppress(LinkError, Refused):
                link = BoardConnection(name)
                try:
                    status = link.identify()
                finally:
                    link.close()
                if status["board"] == board_id:
                    return name, status["firmware"]
    raise InputError(
        _("The firmware is copied, but the board has not come back. Unplug it and plug it in.")
    )
