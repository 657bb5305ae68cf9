"""What makes the PDF signable: its empty signature fields and its attachment.

reportlab has no call for either, so they are written as its low-level objects. That keeps pyHanko,
which is slow to import, out of `pvcem report`.
"""

import mmap
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any, Literal

from reportlab.pdfbase import pdfdoc
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from pvcem.core.errors import os_error
from pvcem.core.i18n import N_, _
from pvcem.job.reports import ATTACHMENT_NAME
from pvcem.report import blocks as b
from pvcem.report import font

# Each is also the name of its field in the PDF.
Role = Literal["installer", "client"]
ROLES: dict[Role, str] = {"installer": N_("The installer"), "client": N_("The client")}
_FIELD_HEIGHT = 42
_PRINTED = 4
# A signature's dictionary is never compressed, so a plain search finds it.
_SIGNATURE = re.compile(rb"/ByteRange\s*\[\s*0\s+\d+\s+\d+\s+\d+\s*\]")


def has_signature(pdf: bytes | mmap.mmap) -> bool:
    return _SIGNATURE.search(pdf) is not None


def is_signed(path: Path) -> bool:
    """Whether the file holds a signature, sound or not, by any program."""
    try:
        if not path.is_file() or not path.stat().st_size:
            return False
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return has_signature(data)
    except OSError as error:
        raise os_error(error, path) from None


def name_without_signature(path: Path) -> Path:
    """`path`, or else the first of name-2.pdf, name-3.pdf… that is not a signed file."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(each for each in numbered if not is_signed(each)) if is_signed(path) else path


def _document(canvas: Canvas) -> Any:
    return canvas._doc  # type: ignore[attr-defined]


class _SignatureField(Flowable):
    """An empty field, which AutoFirma, Acrobat or `pvcem sign` can fill."""

    def __init__(self, role: Role, width: float) -> None:
        super().__init__()
        self.role, self.width, self.height = role, width, _FIELD_HEIGHT

    def draw(self) -> None:
        canvas: Any = self.canv
        document = _document(canvas)
        left, bottom = canvas.absolutePosition(0, 0)
        field = {
            "Type": pdfdoc.PDFName("Annot"),
            "Subtype": pdfdoc.PDFName("Widget"),
            "FT": pdfdoc.PDFName("Sig"),
            "T": pdfdoc.PDFString(self.role),
            "TU": pdfdoc.PDFString(_(ROLES[self.role])),
            "F": _PRINTED,
            "P": document.thisPageRef(),
            "Rect": pdfdoc.PDFArray([left, bottom, left + self.width, bottom + self.height]),
        }
        reference = document.Reference(pdfdoc.PDFDictionary(field))
        canvas._annotationrefs.append(reference)
        if getattr(document.Catalog, "AcroForm", None) is None:
            document.Catalog.AcroForm = pdfdoc.PDFDictionary({"Fields": pdfdoc.PDFArray([])})
        document.Catalog.AcroForm["Fields"].sequence.append(reference)


def signature_boxes(installer: Sequence[str], client: Sequence[str]) -> Flowable:
    """A box for each party and its names, with a field to sign in and a line for a pen."""
    boxes = []
    names_height = 3 + 10 * max(len(installer), len(client), 1)
    for role, names in zip(ROLES, (installer, client), strict=True):
        rows: list[list[b.Cell]] = [
            [b.text(_(ROLES[role]), 9, bold=True, colour=b.NAVY)],
            [b.text("\n".join(font.shortened(name, b.HALF - 16, 8) for name in names), 8)],
            [_SignatureField(role, b.HALF - 12)],
            [b.text(_("Signature, place and date"), 7.5, colour=b.MUTED)],
        ]
        look = [
            *b.padding(6, 0),
            ("BOX", (0, 0), (-1, -1), 0.5, b.MUTED),
            ("TOPPADDING", (0, 0), (0, 0), 4),
            ("LINEABOVE", (0, -1), (0, -1), 0.4, b.RULE),
        ]
        heights = [16, names_height, _FIELD_HEIGHT + 2, 12]
        boxes.append(b.layout(rows, [b.HALF], look, rowHeights=heights))
    return b.beside(boxes[0], boxes[1], whole=True)


def attach(canvas: Canvas, data: bytes) -> None:
    """Embed the report's JSON, where a viewer lists it among the attachments."""
    document = _document(canvas)
    header = {"Type": pdfdoc.PDFName("EmbeddedFile"), "Subtype": "/application#2Fjson"}
    stream = pdfdoc.PDFStream(pdfdoc.PDFDictionary(header), data, [pdfdoc.PDFZCompress])
    name = pdfdoc.PDFString(ATTACHMENT_NAME)
    file = {
        "Type": pdfdoc.PDFName("Filespec"),
        "F": name,
        "UF": name,
        "Desc": pdfdoc.PDFString(_("The findings, and the SHA-256 of the files behind them")),
        "EF": pdfdoc.PDFDictionary({"F": document.Reference(stream)}),
    }
    files = pdfdoc.PDFArray([name, document.Reference(pdfdoc.PDFDictionary(file))])
    document.Catalog.Names = pdfdoc.PDFDictionary(
        {"EmbeddedFiles": pdfdoc.PDFDictionary({"Names": files})}
    )
