"""The A4 pages that a story is poured into, with what is printed on every one."""

import io
from dataclasses import dataclass
from functools import partial

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from pvcem import __version__
from pvcem.i18n import _, language
from pvcem.report import font
from pvcem.report.blocks import MARGIN, RED, RULE, WIDTH, Story
from pvcem.report.plot import LABEL_SIZE, write

_TOP, _BOTTOM = A4[1] - 56, 56
_SIGNATURES_HEIGHT = 94
COVER_HEIGHT = _TOP - _BOTTOM - _SIGNATURES_HEIGHT


@dataclass(frozen=True)
class Stationery:
    title: str
    site: str
    author: str
    issued: str
    simulated: bool
    # Always at the foot of the first page, however long the table of checks is.
    signatures: Flowable


class _Canvas(Canvas):
    def save(self) -> None:
        # Every page refers to this form, whose text is known only now.
        total = str(self.getPageNumber() - 1)
        self.beginForm("total", 0, -10, 60, 10)
        write(self, (0, 0), total, 0)
        self.endForm()
        super().save()


def _decorate(sheet: Stationery, canvas: Canvas, document: BaseDocTemplate) -> None:
    canvas.saveState()
    right, head, foot = MARGIN + WIDTH, _TOP + 22, _BOTTOM - 22
    if document.page == 1:
        sheet.signatures.wrapOn(canvas, WIDTH, _SIGNATURES_HEIGHT)
        sheet.signatures.drawOn(canvas, MARGIN, _BOTTOM)
    else:
        write(canvas, (MARGIN, head), sheet.title, 0)
        write(canvas, (right, head), font.shortened(sheet.site, WIDTH / 2, LABEL_SIZE), 1)
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.4)
    canvas.line(MARGIN, foot + 9, right, foot + 9)
    issued = _("Issued on {day} with pvcem {version}").format(day=sheet.issued, version=__version__)
    write(canvas, (MARGIN, foot), issued, 0)
    write(canvas, (right - 10, foot), _("Page {page} of").format(page=document.page), 1)
    canvas.saveState()
    canvas.translate(right - 8.3, foot)
    canvas.doForm("total")
    canvas.restoreState()
    if sheet.simulated:
        _mark_simulated(canvas, foot)
    canvas.restoreState()


def _mark_simulated(canvas: Canvas, foot: float) -> None:
    middle = A4[0] / 2
    write(canvas, (middle, foot), _("SIMULATED: not a real measurement"), colour=RED, bold=True)
    canvas.translate(middle, A4[1] / 2)
    canvas.rotate(55)
    canvas.setFont(font.BOLD, 125)
    canvas.setFillColor(RED, 0.13)
    canvas.drawCentredString(0, -42, _("SIMULATED"))


def render(story: Story, sheet: Stationery) -> tuple[bytes, int]:
    """The PDF and its number of pages."""
    pdf = io.BytesIO()
    # Drawn last, so that no table or figure can cover the mark of a simulation.
    decorate = partial(_decorate, sheet)
    templates = [
        PageTemplate(
            name,
            [Frame(MARGIN, bottom, WIDTH, _TOP - bottom, 0, 0, 0, 0)],
            onPageEnd=decorate,
            autoNextPageTemplate="later",
        )
        for name, bottom in (("first", _BOTTOM + _SIGNATURES_HEIGHT), ("later", _BOTTOM))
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
    document.build(story, canvasmaker=_Canvas)
    return pdf.getvalue(), document.page
