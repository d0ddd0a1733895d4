"""Noticing a domain mapping that `[epp] domain_namespaces` should list."""

import logging
from itertools import islice

from worker.epp.domain_names import EppZones
from worker.epp.metrics import PluginMetrics
from worker.epp.protocol.client_frames import Frame
from worker.epp.protocol.documents import epp, local_name, namespace, token

_log = logging.getLogger(__name__)

_OF_OTHER_OBJECTS = ("host", "contact", "nsset")
_MOST_NAMES = 100
_MOST_WARNINGS = 20
_LONGEST = 255


class UnknownMappings:
    def __init__(self, metrics: PluginMetrics) -> None:
        self._metrics = metrics
        self._warned: set[str] = set()

    def notice(self, frame: Frame, zones: EppZones, client_id: str) -> None:
        """For a frame that is no domain command to us. Each namespace is logged once."""
        found = frame.root.iterfind("*/*/*" if frame.action is not None else "*/*")
        subject = next((each for each in found if namespace(each) != epp.uri), None)
        uri = "" if subject is None else (namespace(subject) or "")[:_LONGEST]
        if subject is None or any(kind in uri.rpartition("/")[2] for kind in _OF_OTHER_OBJECTS):
            return
        names = (e for e in subject.iter("*") if local_name(e).lower().endswith(("name", "domain")))
        texts = (token(each) for each in islice(names, _MOST_NAMES) if not len(each))
        if not any(len(text) <= _LONGEST and zones.find(text) for text in texts):
            return
        self._metrics.unchecked.inc()
        if uri not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(uri)
            _log.warning(
                "a command in an unknown namespace names one of our zones, and passes unchecked; "
                "if it is shaped like RFC 5731's, add it to [epp] domain_namespaces",
                extra={"namespace": uri, "client_id": client_id},
            )
