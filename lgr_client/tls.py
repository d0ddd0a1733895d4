"""Strict verification of certificates (RFC 5280), which Python has by default from 3.13."""

import ssl

# OpenSSL's codes for what only its strict mode looks for, such as a missing key usage.
_STRICT_FAULTS = range(78, 95)


def set_strictness(context: ssl.SSLContext, strict: bool | None) -> None:
    """None leaves it to Python."""
    if strict:
        context.verify_flags |= ssl.VERIFY_X509_STRICT
    elif strict is not None:
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT


def strictness_advice(error: BaseException, setting: str) -> str | None:
    """The cause and the cure, if strict verification may be what refused a certificate."""
    if getattr(error, "verify_code", None) not in _STRICT_FAULTS:
        return None
    return (
        "strict verification, the default from Python 3.13, refuses a certificate or an authority "
        f"that departs from RFC 5280. Issue it anew, or set `{setting} = false`"
    )
