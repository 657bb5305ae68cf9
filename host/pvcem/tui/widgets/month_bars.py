"""A bar for each month, with its figure on top."""

from collections.abc import Sequence

from textual.content import Content
from textual.widget import Widget

from pvcem.core.i18n import num
from pvcem.core.months import short_month
from pvcem.tui.marks import lines

_EIGHTHS = " ▁▂▃▄▅▆▇"


class MonthBars(Widget):
    _values: Sequence[float] = ()
    _top = 1.0

    def show(self, values: Sequence[float], least_top: float = 1.0) -> None:
        """The scale reaches at least `least_top`, so that small values look small."""
        self._values, self._top = values, max([*values, least_top])
        self.refresh()

    def render(self) -> Content:
        width, height = self.content_size.width // 12, max(self.content_size.height - 2, 0)
        bar_width = width - 2 if width > 4 else max(width - 1, 1)
        columns = []
        for month, value in enumerate(self._values, 1):
            whole, part = divmod(round(8 * height * value / self._top), 8)
            blocks = "█" * whole + _EIGHTHS[part].strip()
            figure = num(value, 0)
            cells = [
                Content(short_month(month)[: 3 if width > 3 else 1].center(width)),
                *(Content.styled((b * bar_width).center(width), "$primary") for b in blocks),
                Content((figure if len(figure) < width else "").center(width)),
            ]
            columns.append([Content(" " * width)] * (height + 2 - len(cells)) + cells[::-1])
        return lines(Content().join(line) for line in zip(*columns, strict=True))
