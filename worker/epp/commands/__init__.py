"""The domain commands that the plugin takes part in (RFC 5731). Any other passes through."""

from collections.abc import Callable

from worker.epp.commands.domain_check import check
from worker.epp.commands.domain_create import create
from worker.epp.commands.domain_delete import delete
from worker.epp.commands.domain_info import info
from worker.epp.commands.domain_renew import renew
from worker.epp.commands.domain_transfer import transfer
from worker.epp.commands.domain_update import update
from worker.epp.context import Context

HANDLERS: dict[str, Callable[[Context], bytes]] = {
    "check": check,
    "create": create,
    "delete": delete,
    "info": info,
    "renew": renew,
    "transfer": transfer,
    "update": update,
}
