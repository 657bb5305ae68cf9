"""The row of steps at the top of a job."""

from textual.content import Content
from textual.reactive import reactive
from textual.style import Style
from textual.widget import Widget

from pvcem.tui.steps import STEPS

_SHORT = 7


class StepBar(Widget):
    ALLOW_SELECT = False
    current = reactive("")

    def __init__(self) -> None:
        super().__init__()
        self.auto_links = False

    def render(self) -> Content:
        names = {key: step.title for key, step in STEPS.items()}
        # The current step is bracketed. Names are shortened until all fit, and its own last.
        room = self.content_size.width - 2 - (len(names) - 1)
        while sum(map(len, names.values())) > room:
            others = [k for k in names if k != self.current and len(names[k]) > _SHORT]
            longest = max(others or names, key=lambda k: len(names[k]))
            if len(names[longest]) <= 2:
                break
            names[longest] = (names[longest].rstrip(".")[:-2].rstrip("aeiouó") or "·") + "."
        spare = (room - sum(map(len, names.values()))) // (len(names) - 1)
        items = (
            (
                Content.styled(f"[{name}]", "bold $background on $primary")
                if key == self.current
                else Content(name)
            ).stylize(Style.from_meta({"@click": f"screen.step({key!r})"}))
            for key, name in names.items()
        )
        return Content.styled(" › " if spare >= 2 else " " * (1 + spare), "$text-muted").join(items)
