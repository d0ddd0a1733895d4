"""`domain:create` (RFC 5731 3.2.1), and the restore of a name that the store lacks."""

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.labels import CheckRequest, LabelsReply
from lgr_client.messages.observations import Review
from lgr_client.messages.packages import Package, RegisterRequest
from lgr_engine.results import REGISTRABLE
from worker.epp import extensions
from worker.epp.commands.command import Command
from worker.epp.extensions import launch
from worker.epp.protocol.documents import field, seconds
from worker.epp.protocol.responses import Code, Response
from worker.epp.steps import Ask, Send, Steps, Tell
from worker.epp.store_client.retry_queue import StoreUpdate, unique


class DomainCreate(Command):
    """The hold stays while the registry's answer is pending or unknown."""

    _hold: str | None = None
    _package: Package | None = None

    def judge(self) -> Steps[None]:
        name, hold = self.name, unique()
        if name.problem:
            raise name.refusal(Code.MALFORMED, name.problem)
        extensions.require_same_name(self.frame, name)
        request = RegisterRequest(
            zone=name.zone.a_name,
            label=name.label,
            table=(yield from self.table(name.zone)) or (yield from self._table_for_restore()),
            registrar=self.client.id,
            registrant=self.given.registrant or None,
            variants=list(self.variants.added) or None,
            hold=hold,
        )
        self._package, self._hold = (yield from self.hold_names(request)), hold

    def execute(self) -> Steps[bytes]:
        response: Response = yield Send(self.frame.data, self.about)
        if Code.EXISTS in response.codes:
            yield Tell(StoreUpdate(self.about))
        elif response.failed and self._hold:
            yield self.release(self._hold)
        elif response.accepted:
            data = self.domain_data(response, "creData") if response.is_exact else None
            created = structs.replace(
                self.about,
                basis="response",
                hold=self._hold,
                registrar=self.client.id,
                registrant=self.given.registrant or "",
                date=seconds(field(data, "crDate")),
                application=launch.application_in(response),
            )
            if not response.done or created.application:
                created = structs.replace(created, review=Review("create", response.transaction))
            yield (
                self.confirm(created)
                if self._hold and not created.review
                else Tell(StoreUpdate(created))
            )
        shown = self._package if self.given.verb == "create" else None
        return (yield from self.extended(response, shown))

    def _table_for_restore(self) -> Steps[str | None]:
        """A restore names no table, so where one is required it gets the first that accepts."""
        if self.given.verb == "create" or not self.name.zone.requires_table:
            return None
        for table in self.name.zone.tables:
            try:
                reply = yield Ask(CheckRequest(table=table, labels=[self.name.label]), LabelsReply)
                if reply.results[0].disposition in REGISTRABLE:
                    return table
            except RequestError as error:
                if error.code != "table_not_in_force":
                    raise
        return None
