"""From a client's frame to its command, judged and then executed. Plugin and proxy run this."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack

from msgspec import structs
from prometheus_client import CollectorRegistry

import lgr_client
from lgr_client.errors import RequestError
from worker.epp import extensions
from worker.epp.commands import COMMANDS
from worker.epp.commands.command import Command, EppClient
from worker.epp.commands.poll import poll
from worker.epp.domain_names import EppZones
from worker.epp.metrics import PluginMetrics
from worker.epp.protocol.client_frames import Frame, read_domain_command, read_frame
from worker.epp.protocol.documents import Namespace, domain, epp
from worker.epp.protocol.responses import Code, Forward, RefusalError
from worker.epp.steps import drive
from worker.epp.store_client.client import StoreClient
from worker.epp.unknown_mappings import UnknownMappings
from worker.metrics import Instruments
from worker.service import Service
from worker.settings import Settings, SettingsError, load_settings

_log = logging.getLogger(__name__)

_OTHER = "other"


class Dispatcher:
    def __init__(
        self,
        settings: Settings,
        metrics_registry: CollectorRegistry,
        handle: Callable[[bytes], bytes] | None = None,
    ) -> None:
        """`handle` answers requests, in place of the workers that the settings lead to."""
        self.settings = settings.epp
        self.served = tuple(dict.fromkeys([*extensions.SERVED, *settings.epp.offer]))
        """The URIs of the extensions for the greeting."""
        own = {uri: Namespace(uri, domain.prefix) for uri in settings.epp.domain_namespaces}
        self.mappings = own | {domain.uri: domain}
        self._source = settings.source
        self._zones = _zones(settings)
        self._metrics = PluginMetrics(Instruments(metrics_registry))
        self._unknown_mappings = UnknownMappings(self._metrics)
        self._resources = ExitStack()
        self._service: Service | None = None
        if handle is None and settings.broker:
            broker = structs.replace(settings.broker, lane="urgent")  # A session waits for each.
            handle = self._resources.enter_context(lgr_client.Client(broker)).handle
        elif handle is None:
            self._service = Service.from_settings(settings, metrics_registry)
            handle = self._resources.enter_context(self._service).handle
        self._store = StoreClient(handle, settings.epp, self._metrics)
        self._resources.callback(self._store.close)

    @property
    def ready(self) -> bool:
        """A broker that is down does not count: other zones and objects are served meanwhile."""
        return self._service is None or self._service.ready

    def reload(self) -> None:
        if self._source:
            self._zones = _zones(load_settings(self._source))
        if self._service:
            self._service.catalog.reload()

    def close(self) -> None:
        self._resources.close()

    def handle(self, client: EppClient, given: bytes | Frame, forward: Forward) -> bytes:
        started, verb, transaction = time.perf_counter(), _OTHER, None
        try:
            most, zones = self.settings.max_frame_bytes, self._zones
            frame = given if isinstance(given, Frame) else read_frame(given, most)
            transaction, parsed = frame.transaction, read_domain_command(frame, self.mappings)
            if frame.action is not None and frame.action.tag == epp("poll"):
                verb, mappings = "poll", self.mappings.values()
                steps = poll(frame.data, client.id, mappings, zones, self.settings)
                return drive(steps, self._store, forward)
            if parsed is None:
                self._unknown_mappings.notice(frame, zones, client.id)
            if parsed is None or parsed.verb not in COMMANDS:
                return forward(frame.data)
            verb = parsed.verb
            found = (zones.find(text, parsed.mapping) for text in dict.fromkeys(parsed.names))
            ours, lacking = [name for name in found if name], client.registry_lacks
            variants = extensions.read_variants(parsed, ours[0] if ours else None, zones, lacking)
            if not ours:
                return forward(frame.data)
            return self._run(COMMANDS[verb](parsed, ours, variants, client, self.settings), forward)
        except RefusalError as refusal:
            return self.refuse(refusal, client, transaction, verb)
        finally:
            self._metrics.seconds.labels(verb).observe(time.perf_counter() - started)

    def _run(self, command: Command, forward: Forward) -> bytes:
        """A command is refused here, or never. Later we can only fail to give a whole answer."""
        try:
            drive(command.judge(), self._store)
        except RequestError as error:
            raise _failure(error) from None
        try:
            return drive(command.execute(), self._store, forward)
        except (RequestError, RefusalError) as error:
            raise _failure(error) from None

    def refuse(
        self,
        refusal: RefusalError,
        client: EppClient | None,
        transaction: str | None,
        verb: str = _OTHER,
    ) -> bytes:
        self._metrics.refusals.labels(verb, refusal.code.value).inc()
        _log.info(
            "refused a command",
            extra={
                "client_id": client and client.id,
                "command": verb,
                "transaction": transaction,
                "code": refusal.code.value,
                "reason": refusal.reason or None,
                "value": None if refusal.value is None else refusal.value.text,
            },
        )
        return refusal.response(transaction)


def _failure(error: RequestError | RefusalError) -> RefusalError:
    """The cause may name a host or a file, so it goes to the log and not to the client."""
    _log.warning("a request failed: %s", error, extra={"code": error.code, "error": error})
    return RefusalError(Code.FAILED)


def _zones(settings: Settings) -> EppZones:
    if not settings.zones:
        raise SettingsError(
            "the EPP plugin would check nothing: give it the workers' [zones.NAME] sections"
        )
    return EppZones(settings.zones)
