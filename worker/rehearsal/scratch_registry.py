"""The real plugin and service, on a temporary store, before a registry that accepts everything."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec import Struct, structs
from prometheus_client import CollectorRegistry

from lgr_client.errors import RequestError
from lgr_client.messages.labels import CheckRequest, LabelResult, LabelsReply
from lgr_client.messages.packages import DeleteRequest
from lgr_client.settings.section import Secret
from worker.epp.commands.command import EppClient
from worker.epp.dispatcher import Dispatcher
from worker.epp.extensions.idn import idn
from worker.epp.plugin import Session
from worker.epp.protocol.documents import add, domain, epp, serialize, token
from worker.epp.protocol.responses import Code, Response, success
from worker.rehearsal.cases import Create, Who
from worker.service import Service
from worker.settings import Settings

_IDENTITIES: dict[Who, tuple[str, str]] = {
    "the holder": ("registrar-1", "registrant-1"),
    "another registrant": ("registrar-1", "registrant-2"),
    "another registrar": ("registrar-2", "registrant-1"),
}


class CreateOutcome(Struct, frozen=True):
    code: int
    reason: str
    """As the registrar is told."""
    before: LabelResult | None
    """The workers' check of the same label, which says more. None if it failed as a whole."""

    @property
    def succeeded(self) -> bool:
        return self.code == Code.DONE


class ScratchRegistry:
    def __init__(self, service: Service, dispatcher: Dispatcher) -> None:
        self.snapshot = service.catalog.snapshot
        self._service = service
        self._dispatcher = dispatcher
        self._created: dict[str, Create] = {}

    def has(self, create: Create) -> bool:
        return create.name in self._created

    def create(self, create: Create) -> CreateOutcome:
        """Raises `RequestError` if the plugin could not answer, which is no refusal."""
        registrar, registrant = _IDENTITIES[create.who]
        before = self._check(create, registrar, registrant)
        session = Session(self._dispatcher, EppClient(registrar, frozenset([idn.uri]), frozenset()))
        response = Response(session.handle(_command(create, registrant), _accept))
        if response.code == Code.FAILED:
            raise RequestError("unavailable", f"the plugin could not answer for {create.name}")
        if response.done:
            self._created[create.name] = create
        reason = response.find("/".join(map(epp, ("result", "extValue", "reason"))))
        return CreateOutcome(response.code, token(reason), before)

    def empty(self) -> None:
        while self._created:
            _, create = self._created.popitem()
            self._service.answer(
                DeleteRequest(zone=create.zone, label=create.a_label, scope="name")
            )

    def _check(self, create: Create, registrar: str, registrant: str) -> LabelResult | None:
        request = CheckRequest(
            zone=create.zone,
            labels=[create.a_label],
            table=create.under.table if create.under else None,
            registrar=registrar,
            registrant=registrant,
        )
        try:
            reply = self._service.answer(request)
        except RequestError as error:
            if error.code != "table_not_in_force":
                raise
            return None
        assert isinstance(reply, LabelsReply)
        return reply.results[0]


@contextmanager
def scratch_registry(settings: Settings) -> Iterator[ScratchRegistry]:
    """The configured store and broker are never opened. Raises `SettingsError`."""
    with TemporaryDirectory(prefix="lgr-rehearsal-") as folder:
        url = Secret(f"sqlite:///{Path(folder) / 'scratch.db'}")
        store = structs.replace(settings.store, url=url, create=True)
        settings = structs.replace(settings, store=store, broker=None)
        with closing(Service.from_settings(settings)) as service:
            service.start(background=False)
            with closing(Dispatcher(settings, CollectorRegistry(), service.handle)) as dispatcher:
                yield ScratchRegistry(service, dispatcher)


def _command(create: Create, registrant: str) -> bytes:
    root, wanted = epp.new("epp"), domain.new("create")
    command = add(root, epp("command"))
    add(command, epp("create")).append(wanted)
    add(wanted, domain("name"), create.name)
    add(wanted, domain("registrant"), registrant)
    add(add(wanted, domain("authInfo")), domain("pw"), "rehearsal")
    if create.under:
        add(command, epp("extension")).append(data := idn.new("data"))
        add(data, idn("table"), create.under.table)
    return serialize(root)


def _accept(_: bytes) -> bytes:
    return success(domain.new("creData"), None)
