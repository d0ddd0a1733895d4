"""The answer to a command for which the workers would not hold a name."""

from collections.abc import Iterator
from contextlib import contextmanager

from lgr_client.errors import RequestError
from worker.epp.context import Context
from worker.epp.protocol.result_codes import Code

_ABOUT_THE_LABEL = ("invalid_label", "unknown_table", "table_not_in_force")
# One reason for them all, or a client could probe for another's registrant.
_ABOUT_A_HOLDER = ("blocked_variant", "not_same_entity", "conflict", "not_found")


@contextmanager
def refusing(context: Context) -> Iterator[None]:
    name = context.name
    subject = "the name or one of these variants" if context.variants.added else "the name"
    if context.command.verb == "update" and context.variants.added:
        subject = "one of these variants"
    try:
        yield
    except RequestError as error:
        if error.code == "exists":
            raise name.refusal(Code.EXISTS, f"{subject} is not available") from None
        if error.code in _ABOUT_A_HOLDER:
            raise name.refusal(Code.POLICY, f"{subject} is not available") from None
        if error.code in _ABOUT_THE_LABEL:
            raise name.refusal(Code.POLICY, error.message) from None
        if error.code == "too_large":
            raise name.refusal(Code.POLICY, "the name has too many variants") from None
        raise
