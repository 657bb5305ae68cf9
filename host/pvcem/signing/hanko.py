"""Every call to pyHanko. It is slow to import: import this module only to sign or verify."""

import io
import logging
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from asn1crypto import parser, x509

from pvcem.job.reports import ATTACHMENT_NAME
from pvcem.signing.certificate import Identity, name_of
from pvcem.signing.result import Signature

# It imports algorithms that its own dependency warns about.
with warnings.catch_warnings(action="ignore"):
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.layout import AxisAlignment, SimpleBoxLayoutRule
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import fields, signers
    from pyhanko.sign.diff_analysis import ModificationLevel
    from pyhanko.sign.validation import (
        EmbeddedPdfSignature,
        SignatureCoverageLevel,
        validate_pdf_signature,
    )
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko.stamp import StaticStampStyle
    from pyhanko_certvalidator import ValidationContext
    from pyhanko_certvalidator.registry import SimpleCertificateStore

# It logs a traceback for each untrusted chain. We report the outcome ourselves.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
    logging.getLogger(_name).propagate = False

_WHOLE_FIELD = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MID, AxisAlignment.ALIGN_MID)


class Pdf:
    """A PDF in memory. On a damaged one, any method may raise any exception."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._reader = PdfFileReader(io.BytesIO(data), strict=False)

    def attachment(self) -> bytes | None:
        try:
            names = self._reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
        except KeyError:
            return None
        for place in range(0, len(names), 2):
            if names[place] == ATTACHMENT_NAME:
                return bytes(names[place + 1]["/EF"]["/F"].data)
        return None

    def empty_fields(self) -> dict[str, tuple[float, float]]:
        """By name, the width and height of each signature field that is still to be signed."""
        sizes = {}
        for name, _value, field in fields.enumerate_sig_fields(self._reader, filled_status=False):
            left, bottom, right, top = map(float, field.get_object().get("/Rect", [0] * 4))
            sizes[name] = right - left, top - bottom
        return sizes

    def signatures(self, roots: Sequence[x509.Certificate]) -> list[Signature]:
        """Oldest first. Nothing is fetched, so revocation is not checked."""
        found = self._reader.embedded_regular_signatures
        return [self._checked(each, roots, last=each is found[-1]) for each in found]

    def _checked(
        self, signature: EmbeddedPdfSignature, roots: Sequence[x509.Certificate], *, last: bool
    ) -> Signature:
        signed_at, certificate = signature.self_reported_timestamp, signature.signer_cert
        context = ValidationContext(trust_roots=list(roots), moment=signed_at, allow_fetching=False)
        status = validate_pdf_signature(
            signature, context, context, key_usage_settings=KeyUsageConstraints(key_usage=set())
        )
        level = status.modification_level
        if status.coverage == SignatureCoverageLevel.ENTIRE_FILE:
            only_signed_since = True
        elif last:
            # Acrobat may add proof of validity after the last signature. Nothing else may follow.
            ends_well = self.data.rstrip().endswith(b"%%EOF")
            only_signed_since = level == ModificationLevel.LTA_UPDATES and ends_well
        else:
            only_signed_since = level is not None and level <= ModificationLevel.FORM_FILLING
        # The room left over for the signature is the one part that it cannot cover.
        padding = signature.pkcs7_content[len(_envelope(signature)) :]
        path = status.validation_path
        return Signature(
            field=signature.field_name,
            signer=name_of(certificate.subject),
            issuer=name_of(certificate.issuer),
            signed_at=signed_at,
            intact=status.intact and status.valid and only_signed_since and not any(padding),
            trusted=status.trusted,
            root=name_of(path.trust_anchor.authority.name) if path and status.trusted else None,
            expired=certificate.not_valid_after < datetime.now(UTC),
        )


def _envelope(signature: EmbeddedPdfSignature) -> bytes:
    """The signature's own bytes, without the zeros that follow them."""
    _kind, _method, _tag, header, contents, trailer = parser.parse(signature.pkcs7_content)
    return bytes(header + contents + trailer)


def signed(pdf: bytes, field: str, identity: Identity, stamp_pdf: bytes, reason: str) -> bytes:
    """`pdf` with a PAdES signature added at its end, so that earlier signatures still hold."""
    store = SimpleCertificateStore.from_certs(identity.issuers)  # type: ignore[no-untyped-call]
    signer = signers.SimpleSigner(identity.certificate, identity.key, store)
    details = signers.PdfSignatureMetadata(
        field_name=field,
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
        reason=reason,
    )
    with TemporaryDirectory() as folder:
        stamp_path = Path(folder, "stamp.pdf")
        stamp_path.write_bytes(stamp_pdf)
        style = StaticStampStyle.from_pdf_file(
            stamp_path, border_width=0, background_layout=_WHOLE_FIELD
        )
        writer = IncrementalPdfFileWriter(io.BytesIO(pdf), strict=False)
        output = io.BytesIO()
        signers.PdfSigner(details, signer, stamp_style=style).sign_pdf(
            writer, existing_fields_only=True, output=output
        )
    return output.getvalue()
