"""Keys, handled strictly one after another.

Textual sends each key to whatever has the focus at once, while the last may still be on its way to
moving it. After a stall, 5005 Enter 25 would become 500525, and 850 typed into a new dialog 50.
"""

import time
from collections import deque

from textual import events
from textual.app import App
from textual.dom import DOMNode
from textual.message import Message
from textual.timer import Timer
from textual.widget import Widget

_PATIENCE_S = 3.0
_QUIT = "ctrl+q"


class KeyDone(Message):
    """Sent after each key. It arrives once the key, and what it set off, have been handled."""

    def __init__(self, key: events.Key, target: Widget | None) -> None:
        super().__init__()
        self.key, self.again_from = key, target


class OrderedKeysApp(App[None]):
    """Keys also wait while the screen's `takes_keys` is false. A second Ctrl+Q never does."""

    def __init__(self) -> None:
        super().__init__()
        self.held_keys: deque[events.Key] = deque()
        self.keys_held = False
        self.last_key_s = 0.0
        self._awaited: tuple[events.Key, Timer] | None = None

    @property
    def keys_pending(self) -> bool:
        return bool(self.held_keys or self._awaited) or not self._takes_keys

    @property
    def _takes_keys(self) -> bool:
        return not self.keys_held and getattr(self.screen, "takes_keys", True)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key) and not event.is_forwarded:
            self.last_key_s = time.monotonic()
            insists = event.key == _QUIT and any(key.key == _QUIT for key in self.held_keys)
            if not insists:
                self.held_keys.append(event)
                await self.send_key()
                return
        await super().on_event(event)

    async def send_key(self) -> None:
        if not (self.is_running and self.held_keys) or self._awaited:
            return
        if self._takes_keys:
            key, target = self.held_keys.popleft(), self.focused or self.screen
            deadline_s = time.monotonic() + _PATIENCE_S

            def look() -> None:
                # The marker is lost if its key removed the widget that had it.
                if not self._reaches(target) or time.monotonic() > deadline_s:
                    self.post_message(KeyDone(key, None))

            self._awaited = key, self.set_interval(0.05, look)
            await super().on_event(key)
            self._follow(target, KeyDone(key, target))

    def _reaches(self, target: Widget) -> bool:
        return target.is_running and target.is_attached and target.screen in self.screen_stack[-1:]

    def _follow(self, target: Widget, marker: KeyDone) -> None:
        if not (self._reaches(target) and target.post_message(marker)):
            self.post_message(KeyDone(marker.key, None))

    async def on_key_done(self, marker: KeyDone) -> None:
        if marker.again_from is not None:
            self._follow(marker.again_from, KeyDone(marker.key, None))
        elif self._awaited and self._awaited[0] is marker.key:
            self._awaited[1].stop()
            self._awaited = None
            await self.send_key()


def release_keys(screen: DOMNode) -> None:
    """For a screen whose `takes_keys` has become true."""
    if isinstance(app := screen.app, OrderedKeysApp):
        app.call_later(app.send_key)
