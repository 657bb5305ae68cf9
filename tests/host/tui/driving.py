"""Drive the app as a user does, and read its screen as text."""

import asyncio
import os
import time
from contextlib import ExitStack, asynccontextmanager, suppress
from difflib import unified_diff
from pathlib import Path
from unittest.mock import patch

from textual.css.stylesheet import Stylesheet
from textual.errors import NoWidget
from textual.events import Key
from textual.strip import Strip

from pvcem.core.i18n import set_language
from pvcem.job.home import Preferences
from pvcem.tui.app import PvcemApp
from pvcem.tui.session import Session
from pvcem.tui.widgets.form import FormRow

SNAPSHOTS = Path(__file__).parent / "snapshots"
PATIENCE_S = 20


class Driver:
    def __init__(self, pilot):
        self.pilot = pilot
        self.app = pilot.app
        self._drawn = None
        self.toasts = []
        # Every key that was sent, each character of a text included.
        self.keys = 0
        self.app.notify = lambda message, **_how: self.toasts.append(message)

    @property
    def pane(self):
        return self.app.job_screen.pane

    @property
    def text(self):
        """The screen, as the terminal would show it."""
        screen, placed = self.app.screen, []
        for widget in screen.walk_children(with_self=True):
            with suppress(NoWidget):
                placed += [(screen.find_widget(widget), widget)] if widget.region else []
        lines = [Strip.blank(screen.size.width)] * screen.size.height
        for place, widget in sorted(placed, key=lambda each: each[0].order):
            if (seen := place.visible_region) and widget.visible:
                strips = widget.render_lines(seen.translate(-place.region.offset))
                for y, strip in enumerate(strips, seen.y):
                    left, right = lines[y].crop(0, seen.x), lines[y].crop(seen.right)
                    lines[y] = Strip.join([left, strip.adjust_cell_length(seen.width), right])
        return "\n".join(line.text.rstrip() for line in lines) + "\n"

    @property
    def words(self):
        """The screen with frames and line breaks taken out, to find a sentence that wraps."""
        return " ".join(self.text.translate(dict.fromkeys(map(ord, "│┃"), " ")).split())

    async def until(self, condition):
        """Wait for a function to be true, or for a text to be on the screen."""
        deadline = time.monotonic() + PATIENCE_S
        while not (condition in self.words if isinstance(condition, str) else condition()):
            assert time.monotonic() < deadline, f"Waited for {condition!r}:\n{self.text}"
            await asyncio.sleep(0.05 if isinstance(condition, str) else 0.02)

    async def settle(self):
        """Wait for messages, workers and the layout."""
        calm = 0
        while calm < 2:
            await self.pilot.pause(0.005)
            if self._busy():
                await self.until(lambda: not self._busy())
                calm = 0
            elif self.app.screen is not self._drawn:
                await self._first_frame()
                calm = 0
            else:
                calm += 1

    def _busy(self):
        return self.app.return_code is None and (self.app.workers or self.app.keys_pending)

    async def _first_frame(self):
        app, screen, drawn = self.app, self.app.screen, asyncio.Event()
        app.call_after_refresh(drawn.set)
        await self.until(
            lambda: (
                not screen.is_attached
                or app.screen is not screen
                or (drawn.is_set() and self.text.strip())
            )
        )
        self._drawn = screen

    async def press(self, *keys):
        for key in keys:
            self.burst(key)
            await self.settle()

    async def type(self, text):
        """Type into the focused widget, a key at a time."""
        self.burst(*text)
        await self.settle()

    async def answer(self, *texts):
        """Type each text, and Enter after it."""
        self.burst(*(key for text in texts for key in (*text, "enter")))
        await self.settle()

    def burst(self, *keys):
        """All at once, as after a stall."""
        self.keys += len(keys)
        for key in keys:
            self.app.post_message(
                Key("space" if key == " " else key, key if len(key) == 1 else None)
            )

    async def fill(self, within=None, **values):
        """Type each value over the form field with that key. `within` is a form's selector."""
        root = self.app.screen.query_one(within) if within else self.app.screen
        for key, text in values.items():
            editor = next(row for row in root.query(FormRow) if row.key == key).editor
            self.app.screen.set_focus(editor)
            await self.pilot.pause(0.005)
            if hasattr(editor, "options"):
                assert text in editor.options
                while editor.value != text:
                    await self.press("right")
            else:
                editor.select_all()
                await (self.type(text) if text else self.press("backspace"))

    async def go(self, step):
        self.app.job_screen.action_step(step)
        await self.settle()

    async def saved(self):
        await self.until(lambda: not self.app.session.unsaved)
        await self.settle()
        if self.app.job_screen:
            self.app.job_screen.show_state()
        await self.settle()

    async def estimated(self):
        """Wait until the live screen shows all that has been logged, and return that result."""
        measurement = self.app.session.measurement

        def done():
            self.app.job_screen.tick()
            return measurement.estimate.up_to_date

        await self.until(done)
        done()
        await self.settle()
        return measurement.estimate.result

    def check_snapshot(self, name):
        """Compare the screen with its kept text. PVCEM_UPDATE_SNAPSHOTS=1 rewrites that."""
        path = SNAPSHOTS / f"{name}.txt"
        if os.environ.get("PVCEM_UPDATE_SNAPSHOTS"):
            SNAPSHOTS.mkdir(exist_ok=True)
            path.write_text(self.text, encoding="utf-8", newline="\n")
        kept = path.read_text(encoding="utf-8")
        changes = unified_diff(kept.splitlines(), self.text.splitlines(), name, "now", lineterm="")
        assert self.text == kept, "\n".join(changes)


def _skip_what_text_cannot_show(patches):
    """A third of Textual's time. `Driver.text` draws the screen itself, without colours."""
    style_parts = Stylesheet._process_component_classes

    def style_parts_once(sheet, node):
        if not node._component_styles:
            style_parts(sheet, node)

    patches.enter_context(patch.object(Stylesheet, "_process_component_classes", style_parts_once))
    frame = "textual._compositor.Compositor.render_partial_update"
    patches.enter_context(patch(frame, lambda _compositor: None))


@asynccontextmanager
async def drive(
    folder=None,
    step=None,
    *,
    size=(80, 24),
    language="en",
    ports=(),
    clock=None,
    now_s=None,
    frames=False,
):
    """The running app, on a job's step or, with no folder, on the home screen.

    `clock` makes it a demo; `now_s` only stops the time. It sees none of this machine's ports.
    `frames` paints every frame, for a benchmark.
    """
    set_language(language)
    if folder and step:
        preferences = Preferences.load()
        preferences.remember(folder.path, folder.job.site.name, step)
        preferences.save()
    app = PvcemApp(Session(folder, ports, clock) if folder else None, ports)
    if now_s:
        app.session.now = lambda: now_s
    patches = ExitStack()
    patches.enter_context(patch("serial.tools.list_ports.comports", list))
    if not frames:
        _skip_what_text_cannot_show(patches)
    try:
        async with app.run_test(size=size) as pilot:
            driver = Driver(pilot)
            await driver.settle()
            if step and app.job_screen.step != step:
                await driver.go(step)
            yield driver
    finally:
        app.close_session()
        patches.close()


async def let_pass(d, demo, seconds):
    """Let a stepped demo's board send for that many seconds, and wait until the screen has them.

    Time moves on only when the screen has caught up, so a slow link changes nothing but the wait.
    """
    await d.until(lambda: d.app.session.measurement.recording)
    measurement, allowed_s = d.app.session.measurement, demo.clock()

    def arrived():
        d.app.job_screen.tick()
        return measurement.trace and measurement.trace[-1][0] >= allowed_s - 2

    # Small steps: a board that runs far ahead overflows the link.
    for done_s in range(0, seconds, 20):
        step_s = min(20, seconds - done_s)
        demo.advance(step_s)
        allowed_s += step_s
        await d.until(arrived)
    await d.estimated()
