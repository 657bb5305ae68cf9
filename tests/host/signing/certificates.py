"""An invented authority and the certificates that it issues, made afresh for the tests."""

from datetime import UTC, datetime, timedelta
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12

PASSWORD = "contraseña 1"
AUTHORITY = "Test Authority"
INSTALLER, CLIENT = "INSTALADOR DE PRUEBA MUÑOZ - 00000000T", "CLIENTE DE PRUEBA"
_USES = ("digital_signature", "content_commitment", "key_encipherment", "data_encipherment")
_USES += ("key_agreement", "key_cert_sign", "crl_sign", "encipher_only", "decipher_only")


@cache
def key(_owner):
    return rsa.generate_private_key(65537, 2048)


def certificate(name, days=(-1, 30), uses=("digital_signature", "content_commitment")):
    subject, issuer = (
        x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, each)])
        for each in (name, AUTHORITY)
    )
    first, last = (datetime.now(UTC) + timedelta(each) for each in days)
    builder = x509.CertificateBuilder(
        issuer, subject, key(name).public_key(), x509.random_serial_number(), first, last
    )
    builder = builder.add_extension(x509.BasicConstraints(name == AUTHORITY, None), True)
    builder = builder.add_extension(x509.KeyUsage(*(use in uses for use in _USES)), True)
    return builder.sign(key(AUTHORITY), hashes.SHA256())


@cache
def authority():
    return certificate(AUTHORITY, (-900, 900), ("key_cert_sign", "crl_sign"))


def pem(item):
    return item.public_bytes(serialization.Encoding.PEM)


def p12(path, name, *, legacy=False, with_key=True, password=PASSWORD, **details):
    """`legacy`: 3DES and SHA-1, as Windows and older browsers export."""
    how = serialization.PrivateFormat.PKCS12.encryption_builder().kdf_rounds(2000)
    if legacy:
        how = how.key_cert_algorithm(pkcs12.PBES.PBESv1SHA1And3KeyTripleDESCBC)
        how = how.hmac_hash(hashes.SHA1())
    encryption = how.build(password.encode()) if password else serialization.NoEncryption()
    own = key(name) if with_key else None, certificate(name, **details)
    path.write_bytes(pkcs12.serialize_key_and_certificates(b"t", *own, [authority()], encryption))
    return path
