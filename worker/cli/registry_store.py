"""The `lgr registry` commands that look after the store itself."""

from functools import partial

from msgspec import Struct
from sqlalchemy import Connection

from worker.cli.options import JsonOption
from worker.cli.output import print_json, printable
from worker.cli.registry_session import ConfigFile, ZoneOption, open_session, reporting
from worker.registry.repository import Repository
from worker.registry.store.migrations import FORMAT


class _Status(Struct, frozen=True):
    zone: str
    names: int = 0
    holds: int = 0
    oldest_hold_seconds: int = 0
    table_sets: int = 0
    rebuilding: bool = False


def status(config: ConfigFile, zone: ZoneOption = None, as_json: JsonOption = False) -> None:
    """Count each zone's names and unsettled holds."""
    with open_session(config, zone) as session:
        for name in session.zone_names():
            found = _status(session.repository, name)
            if as_json:
                print_json(found)
                continue
            oldest = f" (oldest {found.oldest_hold_seconds:,} s)" if found.holds else ""
            keys = "keys being rebuilt" if found.rebuilding else "keys complete"
            print(
                f"{printable(name)}: {found.names:,} names, {found.holds:,} holds{oldest}, {keys}"
            )


def rekey(config: ConfigFile, zone: ZoneOption = None) -> None:
    """Tell the store of the configured tables, and finish any rebuild of keys.

    Workers do this by themselves. Run it with the new tables to have it done before a roll-out.
    """
    with open_session(config, zone) as session, reporting("rekeyed") as report:
        repository = session.repository
        for target in map(session.zone, session.zone_names()):
            while (state := repository.views.refresh(target).state).next:
                done = repository.rollout.rebuild(state)
                report.counts["rekeyed"] += done
                report.advance(done, "rekeyed")
            while repository.rollout.sweep(target.name):
                pass


def migrate(config: ConfigFile) -> None:
    """Create the store's tables, or bring them to this release's format."""
    with open_session(config) as session:
        found = session.repository.database.migrate()
    before = "was empty" if found is None else f"had format {found}"
    print(f"the store {before}, and has format {FORMAT}")


def _status(repository: Repository, zone: str) -> _Status:
    def count(zone_id: int, connection: Connection) -> tuple[int, int, int]:
        holds = repository.names.holds(connection, zone_id)
        oldest = max((each.oldest_seconds for each in holds), default=0)
        held = sum(each.number for each in holds)
        return repository.names.count(connection, zone_id), held, int(oldest)

    state = repository.rollout.load(zone)
    if state is None:
        return _Status(zone)
    numbers = repository.database.read(partial(count, state.id))
    return _Status(zone, *numbers, len(state.sets), state.next is not None)
