"""The `lgr registry` commands that look after the store, and its zones' keys and links."""

from typing import Annotated

import typer

from worker.cli.options import ConfigFile, JsonOption
from worker.cli.output import EXIT_FINDINGS, CommandError, print_json, printable, tell
from worker.cli.registry.session import ZoneOption, open_session, reporting
from worker.registry.bulk.impact import assess_join
from worker.registry.bulk.variant_sets import finish_rebuild, join_packages
from worker.registry.store.migrations import FORMAT
from worker.settings.zones import variant_sets, zone_key


def status(config: ConfigFile, zone: ZoneOption = None, as_json: JsonOption = False) -> None:
    """Count each zone's names and unsettled holds, and say if it is in doubt.

    $ lgr registry status --config lgr.toml
    """
    with open_session(config, zone, create=False) as session:
        names, stored = session.zone_names(), session.registry.zone_names()
        if zone is None and (others := [name for name in stored if name not in names]):
            tell(f"the store also has {', '.join(others)}, which the configuration lacks")
        # A zone that the store lacks is an error, so it comes last.
        for name in sorted(names, key=lambda name: name not in stored):
            found = session.registry.summary(name)
            if as_json:
                print_json(found)
                continue
            oldest = f" (oldest {found.oldest_hold_seconds:,} s)" if found.holds else ""
            keys = "keys being rebuilt" if found.rebuilding else "keys complete"
            doubt = f"; unavailable: {found.doubt}" if found.doubt else ""
            counts = f"{found.names:,} names, {found.holds:,} holds{oldest}"
            linked = (
                f", in a set with {', '.join(found.variant_tlds)}" if found.variant_tlds else ""
            )
            print(printable(f"{name}: {counts}, {keys}{linked}{doubt}"))


def vouch(config: ConfigFile, zone: ZoneOption = None) -> None:
    """Declare that the store lacks no held name, so that workers answer from it again.

    Nothing is compared. After a restore that may have lost writes, use `sync`.

    $ lgr registry vouch --config lgr.toml
    """
    with open_session(config, zone, create=False) as session:
        for name in session.zone_names():
            found = session.registry.summary(name)
            session.registry.vouch(name)
            print(printable(f"{name}: vouched for, with {found.names:,} names"))


def rekey(config: ConfigFile, zone: ZoneOption = None) -> None:
    """Tell the store of the configured tables, and finish any rebuild of keys.

    Workers do this by themselves. Run it with the new tables to have it done before a roll-out.

    $ lgr registry rekey --config lgr.toml
    """
    with open_session(config, zone, rolls_out=True) as session, reporting("rekeyed") as report:
        for target in map(session.zone, session.zone_names()):
            finish_rebuild(session.registry, target, report)


def migrate(
    config: ConfigFile,
    create: Annotated[
        bool, typer.Option("--create/--no-create", help="Make a store or a zone that is missing.")
    ] = True,
) -> None:
    """Make the store and the configured zones, or bring them to this release's format.

    $ lgr registry migrate --config lgr.toml
    """
    with open_session(config, create=create) as session:
        found = session.registry.migrate()
        before = "was empty" if found is None else f"had format {found}"
        print(f"the store {before}, and has format {FORMAT}")
        for name in map(zone_key, session.settings.zones):
            if create and session.registry.add_zone(name):
                print(printable(f"made the zone {name}, with every name free"))
            session.registry.members(name)  # An error if the store lacks it.


def join(config: ConfigFile, zone: ZoneOption = None, as_json: JsonOption = False) -> None:
    """Join the zones that `variant_of` links.

    The packages that one holder has across them become one. Names that still collide are kept and
    reported, and the exit status is then 1.

    $ lgr registry join --config lgr.toml
    """
    with open_session(config, zone, rolls_out=True) as session:
        target = session.zone(session.zone_of_set())
        if not target.others:
            raise CommandError(f"no `variant_of` links the zone {target.name} with another")
        with reporting("joined", "collides", as_json=as_json) as report:
            finish_rebuild(session.registry, target, report)
            join_packages(session.registry, target, report)
            assess_join(session.registry, target, report)
    if report.counts["collides"]:
        raise typer.Exit(EXIT_FINDINGS)


def separate(config: ConfigFile, zone: ZoneOption = None) -> None:
    """Take a zone out of its set of variant TLDs.

    The names of the others then no longer count in it. First take the link out of the
    configuration of every worker.

    $ lgr registry separate --zone beispiel --config lgr.toml
    """
    with open_session(config, zone, create=False) as session:
        if zone is None:
            raise CommandError("give --zone, the one that is to leave its set")
        name = session.stored_zone_name()
        if len(variant_sets(session.settings.zones).get(name, ())) > 1:
            raise CommandError(f"a `variant_of` still links the zone {name}; take that out first")
        others = session.registry.separate(name)
    outcome = f"separated from {', '.join(others)}" if others else "it is in no set"
    print(printable(f"{name}: {outcome}"))
