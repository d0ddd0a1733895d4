"""The op `tables`."""

from lgr_client.errors import RequestError
from lgr_client.messages.tables import BrokenTable, TableInfo, TablesReply, TablesRequest, ZoneInfo
from worker.catalog import Snapshot, Zone
from worker.catalog.files.folder import is_named_as_table
from worker.catalog.versions import validity


def list_tables(request: TablesRequest, snapshot: Snapshot) -> TablesReply:
    tables = []
    broken = {key: why for key, why in snapshot.problems.items() if key not in snapshot.sources}
    for table_id, source in snapshot.sources.items():
        try:
            metadata = source.metadata or snapshot.table(table_id).table.metadata
        except RequestError as error:
            if is_named_as_table(source.file_name):
                broken[table_id] = error.message
            continue
        tables.append(
            TableInfo(
                id=table_id,
                version=source.version,
                metadata=metadata,
                validity=validity(metadata),
                error=snapshot.problems.get(table_id),
            )
        )
    return TablesReply(
        id=request.id,
        tables=tables,
        broken=[BrokenTable(*entry) for entry in sorted(broken.items())],
        zones=[_describe(zone) for zone in snapshot.zones.values()],
    )


def _describe(zone: Zone) -> ZoneInfo:
    return ZoneInfo(
        name=zone.name,
        tables=zone.settings.tables,
        collision_tables=zone.settings.collision_tables,
        variant_policy=zone.settings.variant_policy,
        idn_only=zone.settings.idn_only,
        table_policies={**zone.settings.table_policies},
        table_choice=zone.settings.table_choice,
        variant_tlds=tuple(other.name for other in zone.others),
    )
