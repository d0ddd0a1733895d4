"""Questions about a full name that no message asks: why it is taken, and its variants for RDAP."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from lgr_client.errors import RequestError
from lgr_client.messages.envelope import quoted
from worker.catalog import Snapshot, Zone
from worker.label_files.cells import split_name
from worker.service.lazy_registry import LazyRegistry

if TYPE_CHECKING:
    from worker.registry.policy.explanation import NameExplanation
    from worker.registry.policy.names import Holder
    from worker.registry.policy.publishing import RdapVariants


class NameQueries:
    """Each method raises `RequestError`."""

    def __init__(self, registry: LazyRegistry, snapshot: Callable[[], Snapshot]) -> None:
        self._registry = registry
        self._snapshot = snapshot

    def explain(self, name: str, asker: Holder, table_ids: Sequence[str] = ()) -> NameExplanation:
        """For staff: the answer names holders."""
        label, zone = self._locate(name)
        (judgement,) = zone.judge([label], table_ids)
        return self._registry.get().explain(zone, judgement, asker)

    def rdap_variants(self, name: str) -> RdapVariants:
        label, zone = self._locate(name)
        return self._registry.get().rdap_variants(zone, label)

    def _locate(self, name: str) -> tuple[str, Zone]:
        label, zone = split_name(name.strip())
        if zone is None:
            cause = f"{quoted(name)} lacks its zone; give a full name, such as straße.example"
            raise RequestError("bad_request", cause)
        return label, self._snapshot().zone(zone)
