"""The A4 pages that a story is poured into, with what is printed on every one."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from pvcem import __version__
from pvcem.core.i18n import _, language
from pvcem.report import font
from pvcem.report.blocks import HEIGHT, MARGIN, RED, RULE, WIDTH, Bookmark, Story, bookmarks
from pvcem.report.form import attach
from pvcem.report.plot import LABEL_SIZE, write

_BOTTOM = (A4[1] - HEIGHT) / 2
_TOP = _BOTTOM + HEIGHT
SIGNATURES_HEIGHT = 92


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


@dataclass(frozen=True)
class Stationery:
    title: str
    site: str
    author: str
    issued: str
    simulated: bool
    # At the foot of the first page. None when the Acta has them.
    signatures: Flowable | None
    attachment: bytes


def _decorate(
    sheet: Stationery, marks: list[Bookmark], canvas: LateCanvas, document: BaseDocTemplate
) -> None:
    canvas.saveState()
    right, head, foot = MARGIN + WIDTH, _TOP + 19, _BOTTOM - 20
    if document.page == 1:
        attach(canvas, sheet.attachment)
        if sheet.signatures:
            sheet.signatures.wrapOn(canvas, WIDTH, SIGNATURES_HEIGHT)
            sheet.signatures.drawOn(canvas, MARGIN, _BOTTOM)
    else:
        begun = [m for m in marks if 0 < m.page < document.page or (m.page and m.y > _TOP - 1)]
        section = font.shortened(begun[-1].title, 0.45 * WIDTH, LABEL_SIZE)
        room = WIDTH - font.width(section, LABEL_SIZE) - 12
        job = font.shortened(f"{sheet.title} · {sheet.site}", room, LABEL_SIZE)
        write(canvas, (MARGIN, head), job, 0)
        write(canvas, (right, head), section, 1)
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.4)
    canvas.line(MARGIN, foot + 9, right, foot + 9)
    issued = _("Issued on {day} with pvcem {version}").format(day=sheet.issued, version=__version__)
    write(canvas, (MARGIN, foot), issued, 0)
    page, text = document.page, _("Page {page} of {pages}")
    canvas.later(
        lambda: write(canvas, (right, foot), text.format(page=page, pages=canvas.pages()), 1)
    )
    if sheet.simulated:
        _mark_simulated(canvas, foot)
    canvas.restoreState()


def _mark_simulated(canvas: Canvas, foot: float) -> None:
    middle = A4[0] / 2
    write(canvas, (middle, foot), _("SIMULATED: not a real measurement"), colour=RED, bold=True)
    canvas.translate(middle, A4[1] / 2)
    canvas.rotate(55)
    canvas.setFont(font.BOLD, 125)
    canvas.setFillColor(RED, 0.11)
    canvas.drawCentredString(0, -42, _("SIMULATED"))


def render(story: Story, sheet: Stationery) -> tuple[bytes, int]:
    """The PDF and its number of pages."""
    pdf = io.BytesIO()
    # Drawn last, so that no table or figure can cover the mark of a simulation.
    decorate = partial(_decorate, sheet, bookmarks(story))
    first_bottom = _BOTTOM + SIGNATURES_HEIGHT if sheet.signatures else _BOTTOM
    templates = [
        PageTemplate(
            name,
            [Frame(MARGIN, bottom, WIDTH, _TOP - bottom, 0, 0, 0, 0)],
            onPageEnd=decorate,
            autoNextPageTemplate="later",
        )
        for name, bottom in (("first", first_bottom), ("later", _BOTTOM))
    ]
    document = BaseDocTemplate(
        pdf,
        pagesize=A4,
        pageTemplates=templates,
        title=f"{sheet.title}: {sheet.site}",
        author=sheet.author,
        subject=_("SIMULATED") if sheet.simulated else sheet.title,
        creator=f"pvcem {__version__}",
        lang=language(),
        initialFontName=font.REGULAR,
    )
    document.build(story, canvasmaker=LateCanvas)
    return pdf.getvalue(), document.page
