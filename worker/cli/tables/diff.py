"""`lgr diff`: what changes for labels when one table takes the place of another."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated

import typer

from lgr_engine import Difference, Table, Undecided
from lgr_engine import diff as compare
from worker.cli.help import App
from worker.cli.options import AllOption, ConfigOption, JsonOption, TableFinder
from worker.cli.output import EXIT_FINDINGS, print_json, print_some, printable, shown_pair
from worker.cli.tables.lint import counted

app = App()


@app.command()
def diff(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A table's file, or its id.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The table to compare it with.")],
    config: ConfigOption = None,
    show_all: AllOption = False,
    json: JsonOption = False,
) -> None:
    """Show what changes for labels when one table replaces another.

    Each difference comes with a label that shows it. Exits with 0 if the tables are proved the
    same, 1 if not, and 2 on an error.

    $ lgr diff tables/de.xml drafts/de.xml
    """
    finder = TableFinder.from_config(config)
    before, after = finder.compile(old).table, finder.compile(new).table
    findings = compare(before, after)
    if json:
        for finding in findings:
            print_json(finding)
    else:
        print(*_summary(before, after), sep="\n")
        _report(findings, show_all)
    if findings:
        raise typer.Exit(EXIT_FINDINGS)


def _report(findings: tuple[Difference | Undecided, ...], show_all: bool) -> None:
    by_cause = defaultdict(list)
    for finding in findings:
        if isinstance(finding, Difference):
            by_cause[finding.cause].append(_line(finding))
    for cause, lines in by_cause.items():
        print_some(f"{cause[0].upper()}{cause[1:]} ({len(lines):,})", lines, show_all)
    print()
    for finding in findings:
        if isinstance(finding, Undecided):
            print(printable(f"Undecided: {finding.message}."))
    if by_cause:
        total = counted(sum(map(len, by_cause.values())), "difference")
        print(f"{total}, from {counted(len(by_cause), 'cause')}.")
    elif not findings:
        print("The same: every label has the same disposition and variants under both.")


def _line(found: Difference) -> str:
    nothing = "apart" if found.kind == "collision" else "no variant"
    change = f"was {found.old or nothing}, now {found.new or nothing}"
    subject = f"  [{found.subject}]" if found.subject else ""
    return f"{shown_pair(found.label, found.variant)}: {change}{subject}"


def _summary(old: Table, new: Table) -> Iterator[str]:
    before, after = _repertoire(old), _repertoire(new)
    yield (
        f"Repertoire: {len(before):,} before, {len(after):,} now; "
        f"{len(after - before):,} added, {len(before - after):,} removed"
    )
    was, now = _mappings(old), _mappings(new)
    retyped = sum(was[key] != now[key] for key in was.keys() & now.keys())
    yield (
        f"Mappings:   {len(was):,} before, {len(now):,} now; {len(now.keys() - was):,} added, "
        f"{len(was.keys() - now):,} removed, {retyped:,} of another type"
    )


def _repertoire(table: Table) -> set[str]:
    ruleset = table.ruleset
    points = (point for span in ruleset.ranges for point in range(span.first, span.last + 1))
    listed = (char.text for char in ruleset.chars if char.text and not char.is_outside)
    return {*map(chr, points), *listed}


def _mappings(table: Table) -> dict[tuple[str, str], set[str | None]]:
    types = defaultdict(set)
    for char in table.ruleset.chars:
        for var in char.variants:
            if var.target != char.text:
                types[char.text, var.target].add(var.type)
    return types
