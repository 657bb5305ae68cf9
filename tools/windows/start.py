"""What pvcem.cmd runs. After a double click, it first makes the console fit for the app."""

import ctypes
import os
import sys
from contextlib import suppress
from ctypes import wintypes
from pathlib import Path

from platformdirs import user_documents_path

from pvcem.cli.main import run

FONT_FAMILY = "pvcem Mono"
# The font is made as large as leaves room for this many rows and the window's frame.
ROWS = 40
STANDARD_OUTPUT, WORK_AREA_HEIGHT, MAXIMISE, MONOSPACED_TRUETYPE = -11, 17, 3, 0x36


class ConsoleFont(ctypes.Structure):
    """Windows' CONSOLE_FONT_INFOEX."""

    _fields_ = (
        ("size_bytes", wintypes.ULONG),
        ("index", wintypes.DWORD),
        ("width_px", wintypes.SHORT),
        ("height_px", wintypes.SHORT),
        ("family", wintypes.UINT),
        ("weight", wintypes.UINT),
        ("name", wintypes.WCHAR * 32),
    )


def prepare_console() -> None:
    """For Windows 10's console. Windows Terminal has every letter, and ignores the font."""
    if sys.platform == "win32":
        kernel, user = ctypes.WinDLL("kernel32"), ctypes.WinDLL("user32")
        kernel.GetStdHandle.restype = kernel.GetConsoleWindow.restype = wintypes.HANDLE
        kernel.SetConsoleTitleW("pvcem")
        # The console is another process, so the font is lent to all of them until the user signs
        # out. That needs no administrator.
        if ctypes.WinDLL("gdi32").AddFontResourceW(str(Path(__file__).with_name("console.ttf"))):
            height_px = min(max(user.GetSystemMetrics(WORK_AREA_HEIGHT) // ROWS, 14), 28)
            font = ConsoleFont(
                ctypes.sizeof(ConsoleFont), 0, 0, height_px, MONOSPACED_TRUETYPE, 400, FONT_FAMILY
            )
            output = wintypes.HANDLE(kernel.GetStdHandle(STANDARD_OUTPUT))
            kernel.SetCurrentConsoleFontEx(output, False, ctypes.byref(font))
        user.ShowWindow(wintypes.HANDLE(kernel.GetConsoleWindow()), MAXIMISE)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        prepare_console()
        # The app's file chooser starts here, and the user's files are not in the program's folder.
        with suppress(OSError):
            os.chdir(user_documents_path())
    run()
