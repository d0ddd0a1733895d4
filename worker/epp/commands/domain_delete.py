"""`domain:delete` (RFC 5731 3.2.2)."""

from contextlib import suppress

from msgspec import structs

from lgr_client.errors import RequestError
from lgr_client.messages.observations import Outcome, Review
from lgr_client.messages.packages import DeleteRequest
from worker.epp.commands.existing_name import ExistingNameCommand, StoredName
from worker.epp.observations import redemption_seconds
from worker.epp.steps import Steps, Tell
from worker.epp.store_client.retry_queue import StoreUpdate


class DomainDelete(ExistingNameCommand):
    changes_store = True

    def judge(self) -> Steps[None]:
        yield from super().judge()
        if self.held and self.held.is_activated and self.application is None:
            raise self.split_refusal(self.held)

    def execute(self) -> Steps[bytes]:
        response, held = (yield from self.forward()), self.held
        if self.application and response.done:
            yield from self.observe(structs.replace(self.about, outcome=Outcome(approved=False)))
        if self.application or not response.accepted:
            return response.data
        deleted = structs.replace(self.obeyed, pending=("delete",))
        if not response.done:
            review = Review("delete", response.transaction)
            yield from self.observe(structs.replace(deleted, review=review))
        elif seconds := redemption_seconds(self.settings):
            yield from self.observe(structs.replace(deleted, redemption_seconds=seconds))
        elif held:
            yield from self._free(held)
        return (yield from self.extended(response, held.package if held else None))

    def _free(self, held: StoredName) -> Steps[None]:
        if not held.is_sponsored:
            yield from self.observe(self.obeyed)
            with suppress(RequestError):
                yield from self.look_up()  # For the revision that this has made.
        about, registrar = self.about, (self.package or held.package).registrar
        request = DeleteRequest(
            zone=about.zone, label=about.label, registrar=registrar, scope="name"
        )
        yield Tell(StoreUpdate(request, revision=about.revision))
