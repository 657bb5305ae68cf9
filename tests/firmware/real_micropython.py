"""A real MicroPython, made to look like a Pico on a serial port."""

import json
import os
import select
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

import pytest

ROOT = Path(__file__).parents[2]
PICO = Path(__file__).parent / "pico"
BOARD_ID = f"{sys.platform}-e6614104035a2b2c"
MICROPYTHON = shutil.which("micropython", path=Path(sys.executable).parent)
needs_micropython = pytest.mark.skipif(not MICROPYTHON, reason="no MicroPython for this platform")


def environment(installed=False, **extra):
    """With `installed`, the firmware must be in the working folder, as on a board."""
    sources = [] if installed else [ROOT / "shared", ROOT / "firmware"]
    path = os.pathsep.join(["", *map(str, [PICO, ROOT / "host", *sources])])
    return {**os.environ, "MICROPYPATH": path, **extra}


def run(*arguments, cwd=None, heap="128K", **extra):
    """Run a script, by default with less heap than a Pico has, and read its last line as JSON."""
    done = subprocess.run(
        [MICROPYTHON, "-X", f"heapsize={heap}", *map(str, arguments)],
        cwd=cwd,
        env=environment(**extra),
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout[-500:] + done.stderr[-2000:]
    return json.loads(done.stdout.splitlines()[-1])


class Pico:
    """The interpreter on one pty and the host on another, so that the cable can be pulled.

    The watchdog is enforced from here. It bites after `watchdog_s`, or after as many bytes as a
    slow link would carry in that time.
    """

    watchdog_s = 30
    watchdog_bytes = 8000

    def __init__(self, folder, installed=False):
        self.folder = folder
        self.installed = installed
        self.bites = 0
        # Pull the cable once this many more bytes have gone to the board.
        self.cut_after_bytes = None
        self._stop = Event()
        self._cable = None
        self._spare = []
        self._plug()
        self._boot()
        self._thread = Thread(target=self._relay, daemon=True)
        self._thread.start()

    @property
    def watchdog_armed(self):
        return self._fed_s is not None

    def close(self):
        self._stop.set()
        self._thread.join()
        self._power_off()
        self._unplug()
        for descriptor in self._spare:
            os.close(descriptor)

    def replug(self, power_cut):
        """Come back under another port name."""
        self._stop.set()
        self._thread.join()
        self._unplug()
        if power_cut:
            self._power_off()
            self._boot()
        self._plug()
        self._stop.clear()
        self._thread = Thread(target=self._relay, daemon=True)
        self._thread.start()

    def _plug(self):
        import pty
        import tty

        self._cable, held = pty.openpty()
        tty.setraw(held)
        os.set_blocking(self._cable, False)
        # Held open, so that the next pty gets another name.
        self._spare.append(held)
        self.port = os.ttyname(held)

    def _unplug(self):
        if self._cable is not None:
            os.close(self._cable)
            self._cable = None

    def _boot(self):
        import pty
        import termios

        self._console, terminal = pty.openpty()
        mode = termios.tcgetattr(terminal)
        # No echo, no line editing and no translation, but Ctrl-C interrupts, as on a board.
        mode[0], mode[1], mode[3] = 0, 0, termios.ISIG | termios.NOFLSH
        mode[6][termios.VMIN] = 1
        termios.tcsetattr(terminal, termios.TCSANOW, mode)
        self._events, events = os.pipe()
        self._fed_s, self._unfed_bytes = None, 0
        if not self.installed:
            start = "import littlefs; littlefs.mount('flash.img', 1408); "
            start += "from pvcem_firmware.main import main; main()"
        else:
            start = "import os\nif 'main.py' in os.listdir(): exec(open('main.py').read())"
        # The shell opens the terminal by name, which makes it the one that sends Ctrl-C.
        attach = f'exec "$@" <>{os.ttyname(terminal)} >&0 2>&0'
        self._process = subprocess.Popen(
            ["sh", "-c", attach, "sh", MICROPYTHON, "-X", "heapsize=256K", "-i", "-c", start],
            cwd=self.folder,
            env=environment(self.installed, PICO_EVENTS=str(events), HOME=str(self.folder)),
            pass_fds=[events],
            start_new_session=True,
        )
        os.close(events)
        self._terminal = terminal
        # A Ctrl-C before the interpreter is up would kill it, which no board does.
        select.select([self._console], [], [], 60)

    def _power_off(self):
        self._process.kill()
        self._process.wait()
        for descriptor in (self._console, self._terminal, self._events):
            os.close(descriptor)

    def _relay(self):
        while not self._stop.is_set():
            watched = [self._events, self._console, self._cable]
            ready = select.select([each for each in watched if each is not None], [], [], 0.02)[0]
            events = os.read(self._events, 4096) if self._events in ready else b""
            if events:
                self._fed_s, self._unfed_bytes = time.monotonic(), 0
            if self._console in ready:
                data = os.read(self._console, 4096)
                with suppress(OSError, TypeError):
                    os.write(self._cable, data)
            if self._cable in ready:
                self._to_board(os.read(self._cable, 4096))
            starved = self._fed_s is not None and (
                time.monotonic() - self._fed_s > self.watchdog_s
                or self._unfed_bytes > self.watchdog_bytes
            )
            if starved or b"r" in events:
                self.bites += starved
                self._power_off()
                self._boot()

    def _to_board(self, data):
        self._unfed_bytes += os.write(self._console, data)
        if self.cut_after_bytes is not None:
            self.cut_after_bytes -= len(data)
            if self.cut_after_bytes <= 0:
                self.cut_after_bytes = None
                self._unplug()
