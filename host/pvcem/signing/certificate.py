"""A signer's certificate and key, read from a .p12 or .pfx file and kept only in memory."""

import warnings
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from asn1crypto import keys, pem, x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12

from pvcem.core.errors import InputError, os_error
from pvcem.core.i18n import _, day_text

_MOST_BYTES = 1_000_000
_SIGNING_USES = {"digital_signature", "non_repudiation"}


@dataclass(frozen=True)
class Identity:
    key: keys.PrivateKeyInfo = field(repr=False)
    certificate: x509.Certificate
    issuers: list[x509.Certificate]

    @property
    def name(self) -> str:
        return name_of(self.certificate.subject)


def read_small_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise os_error(error, path) from None
    if len(data) > _MOST_BYTES:
        problem = _("{path} is too large to be a certificate. Check that it is the right file.")
        raise InputError(problem.format(path=path))
    return data


def public_certificates(data: bytes) -> list[x509.Certificate]:
    """Those of a .cer, .crt or .pem file. Empty for any other file."""
    try:
        encoded = [data]
        if pem.detect(data):
            blocks = pem.unarmor(data, multiple=True)
            encoded = [der for kind, _headers, der in blocks if kind == "CERTIFICATE"]
        found = [x509.Certificate.load(der) for der in encoded]
        return [each for each in found if each.subject.native]
    except (ValueError, TypeError):
        return []


def name_of(name: x509.Name) -> str:
    text = name.native.get("common_name") or name.human_friendly
    text = ", ".join(text) if isinstance(text, list) else text
    return "".join(c if c.isprintable() else " " for c in text)


def load_identity(path: Path, password: str) -> Identity:
    data = read_small_file(path)
    no_key = _(
        "{path} has no private key, so it cannot sign. Export the certificate again, with its "
        "private key, as .p12 or .pfx."
    )
    if public_certificates(data):
        raise InputError(no_key.format(path=path))
    try:
        # Windows and Firefox export BER, which is read well but with a warning.
        with warnings.catch_warnings(action="ignore"):
            key, own, issuers = pkcs12.load_key_and_certificates(data, password.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        problem = _("{path} is not a .p12 or .pfx certificate, or is damaged. Export it again.")
        if "password" in str(error):
            problem = _("The password does not open {path}. Use the one given when exporting it.")
        raise InputError(problem.format(path=path)) from None
    if key is None or own is None:
        raise InputError(no_key.format(path=path))
    der = serialization.Encoding.DER
    certificate, *chain = (x509.Certificate.load(c.public_bytes(der)) for c in (own, *issuers))
    _refuse_unusable(certificate)
    plain = key.private_bytes(der, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return Identity(keys.PrivateKeyInfo.load(plain), certificate, chain)


def _refuse_unusable(certificate: x509.Certificate) -> None:
    now, name = datetime.now(UTC), name_of(certificate.subject)
    if certificate.not_valid_after < now:
        problem = _("The certificate of {name} expired on {day}. Renew it, and export the new one.")
        raise InputError(problem.format(name=name, day=day_text(certificate.not_valid_after)))
    if certificate.not_valid_before > now:
        problem = _("The certificate of {name} is not valid until {day}. Check the laptop's date.")
        raise InputError(problem.format(name=name, day=day_text(certificate.not_valid_before)))
    uses = certificate.key_usage_value
    if uses is not None and _SIGNING_USES.isdisjoint(uses.native):
        problem = _("The certificate of {name} was not issued for signing. Use another.")
        raise InputError(problem.format(name=name))
