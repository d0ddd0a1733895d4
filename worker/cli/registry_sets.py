"""The `lgr registry` commands that change a set of variant TLDs."""

import typer

from worker.cli.options import ConfigFile, JsonOption
from worker.cli.output import EXIT_FINDINGS, CommandError, printable
from worker.cli.registry_session import ZoneOption, open_session, reporting
from worker.registry.bulk.impact import assess_join
from worker.registry.bulk.rekeying import finish_rebuild
from worker.registry.bulk.variant_sets import join_packages
from worker.settings.zones import variant_sets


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
            finish_rebuild(session.repository, target, report)
            join_packages(session.repository, target, report)
            assess_join(session.repository, target, report)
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
        others = session.repository.rollout.separate(name)
    outcome = f"separated from {', '.join(others)}" if others else "it is in no set"
    print(printable(f"{name}: {outcome}"))
