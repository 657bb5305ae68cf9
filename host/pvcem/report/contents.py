"""Bookmarks, the list of contents, and page numbers that are known only at the end."""

from collections.abc import Callable
from typing import Any

from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from pvcem.report import font
from pvcem.report.blocks import INK, RULE, WIDTH, sections
from pvcem.report.plot import Figure, write

_LINE = 14


class LateCanvas(Canvas):
    """Pages can refer to text that is written when the last of them is done."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self._late: list[Callable[[], None]] = []

    def later(self, paint: Callable[[], None]) -> None:
        self.doForm(f"late{len(self._late)}")
        self._late.append(paint)

    def pages(self) -> int:
        """From within `later`."""
        return self.getPageNumber() - 1

    def save(self) -> None:
        for number, paint in enumerate(self._late):
            self.beginForm(f"late{number}")
            paint()
            self.endForm()
        super().save()


def contents(story: list[Flowable]) -> Figure:
    """A line for each section of a story, which is also a link to it."""
    marks = sections(story)
    height = _LINE * len(marks)

    def paint(canvas: Canvas) -> None:
        assert isinstance(canvas, LateCanvas)
        lines = [(mark, height - _LINE * (place + 0.5)) for place, mark in enumerate(marks)]
        for mark, y in lines:
            title = font.shortened(mark.title, WIDTH - 60, 9)
            write(canvas, (0, y), title, 0, 9, INK)
            canvas.setStrokeColor(RULE)
            canvas.setLineWidth(0.4)
            canvas.line(font.width(title, 9) + 6, y - 3, WIDTH - 18, y - 3)
            canvas.linkRect("", mark.key, (0, y - 6, WIDTH, y + 6), relative=1)

        def page_numbers() -> None:
            for mark, y in lines:
                write(canvas, (WIDTH, y), str(mark.page), 1, 9, INK)

        canvas.later(page_numbers)

    return Figure(WIDTH, height, paint)
