"""The domain commands that the plugin takes part in (RFC 5731). Any other passes through."""

from worker.epp.commands.command import Command
from worker.epp.commands.domain_check import DomainCheck
from worker.epp.commands.domain_create import DomainCreate
from worker.epp.commands.domain_delete import DomainDelete
from worker.epp.commands.domain_info import DomainInfo, DomainRenew
from worker.epp.commands.domain_transfer import DomainTransfer
from worker.epp.commands.domain_update import DomainUpdate

COMMANDS: dict[str, type[Command]] = {
    "check": DomainCheck,
    "create": DomainCreate,
    "delete": DomainDelete,
    "info": DomainInfo,
    "renew": DomainRenew,
    "transfer": DomainTransfer,
    "update": DomainUpdate,
}
