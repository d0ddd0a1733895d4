"""Certificate authorities as operators make them."""

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization


def without_key_usage(authority):
    """A trustme authority's certificate in PEM, as a plain `openssl req -x509` would make it."""
    key = serialization.load_pem_private_key(authority.private_key_pem.bytes(), None)
    old = x509.load_pem_x509_certificate(authority.cert_pem.bytes())
    builder = x509.CertificateBuilder(
        old.issuer,
        old.subject,
        old.public_key(),
        old.serial_number,
        old.not_valid_before_utc,
        old.not_valid_after_utc,
        [each for each in old.extensions if not isinstance(each.value, x509.KeyUsage)],
    )
    return builder.sign(key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)
