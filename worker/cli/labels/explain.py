"""`lgr explain`: why a label, or a variant of it, gets its disposition."""

import unicodedata
from typing import Annotated

import typer
from msgspec import Struct

from lgr_engine import Derivation, Explanation, Mapping, Reason
from lgr_engine.explanation import ActionResult, Part, RuleResult
from lgr_engine.idna2008 import MAX_OCTETS, parse_label
from lgr_engine.results import REGISTRABLE, notation
from worker.catalog import Judgement
from worker.cli.file_options import bare_label, read_options
from worker.cli.help import App
from worker.cli.options import (
    ConfigOption,
    JsonOption,
    TableChoice,
    TableFinder,
    TablesOption,
    as_text,
)
from worker.cli.output import (
    EXIT_FINDINGS,
    CommandError,
    described,
    print_columns,
    print_json,
    printable,
)

app = App()


class ExplainReport(Struct, kw_only=True):
    input: str
    u_label: str | None
    a_label: str | None
    table: str | None
    """None where a zone decides with no table."""
    disposition: str
    index_label: str | None
    reasons: tuple[Reason, ...]
    explanation: Explanation
    variant: str | None
    derivation: Derivation | None


@app.command()
def explain(
    label: Annotated[
        str,
        typer.Argument(
            metavar="LABEL", help="A U-label or an A-label; with --zone, also a full name."
        ),
    ],
    table: TablesOption = None,
    zone: Annotated[
        str | None,
        typer.Option(
            "--zone", "-z", metavar="NAME", help="Use the table by which this zone judges it."
        ),
    ] = None,
    variant: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Also show how this is a variant of it.")
    ] = None,
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """Show which rules of a table decide on a label.

    It lists each code point, the rules that applied, and the action that decided. Held names play
    no part. Exits with 0 if the label may be registered, 1 if it may not, and 2 on an error.

    $ lgr explain --table de straße --variant strasse
    $ lgr explain --zone example straße --config lgr.toml
    """
    options = read_options(zone, "auto", None)
    text = bare_label(as_text(label), options)
    other = None if variant is None else _u_label(bare_label(as_text(variant), options))
    choice = TableChoice(TableFinder.from_config(config), table, options.zone)
    reports = [_report(judged, other) for judged in choice.judgements(text)]
    for report in reports:
        if json:
            print_json(report)
        else:
            _print(report)
    if any(report.disposition not in REGISTRABLE for report in reports):
        raise typer.Exit(EXIT_FINDINGS)


def _u_label(text: str) -> str:
    label = parse_label(text)
    if isinstance(label, Reason):
        raise CommandError(f"--variant: {label.message}")
    return label.u_label


def _report(judged: Judgement, other: str | None) -> ExplainReport:
    text, label, table = judged.input, judged.u_label, judged.table and judged.table.table
    # Where IDNA2008 refuses, the code points are still worth seeing; the actions never ran.
    explanation = table.explain(label or text[:MAX_OCTETS]) if table else Explanation((), ())
    return ExplainReport(
        input=text,
        u_label=label,
        a_label=judged.a_label,
        table=judged.table.id if judged.table else None,
        disposition=judged.disposition,
        index_label=judged.index_label,
        reasons=judged.reasons,
        explanation=explanation if label else Explanation(explanation.parts, ()),
        variant=other,
        derivation=table.derivation(label, other) if table and label and other else None,
    )


def _print(report: ExplainReport) -> None:
    parts, actions = report.explanation.parts, report.explanation.actions
    decider = f"under {report.table}" if report.table else "in the zone, with no table"
    _say(f"{report.input} is {report.disposition} {decider}")
    for reason in report.reasons:
        _say(f"  {described(reason)}")
    if report.index_label is not None:
        _say(f"  U-label {report.u_label}, A-label {report.a_label}, index {report.index_label}")
    rows = [row for part in parts for row in _part_rows(part)]
    _show(["at", "code point", "name", "in the table", "mappings"], rows)
    _show(["action", "makes it", "if", ""], [_action_row(action) for action in actions])
    if report.variant is not None:
        _say("")
    if report.derivation is not None:
        _say(f"As a variant, {report.variant} is {report.derivation.disposition}")
        for mapping in report.derivation.mappings:
            _say(f"  at {mapping.position}, {mapping.source} becomes {_target(mapping)}")
        _say(f"  {report.derivation.reason.message}")
    elif report.variant is not None:
        _say(f"{report.variant} is not among its variants")


def _part_rows(part: Part) -> list[list[str]]:
    standing = "yes" if part.in_repertoire else "no"
    if part.context is not None:
        standing = _rule(part.context)
    rows = [
        [str(position), f"{notation(char)} {char}", unicodedata.name(char, "(no name)"), "", ""]
        for position, char in enumerate(part.text, part.position)
    ]
    rows[0][3:] = [standing, ", ".join(map(_target, part.mappings))]
    for row in rows[1:]:
        row[3] = "in a sequence with the above"
    return rows


def _action_row(action: ActionResult) -> list[str]:
    conditions = [_rule(action.condition)] if action.condition else []
    if action.trigger:
        conditions.append(f"{action.trigger}: {' '.join(action.types)}")
    name = "default" if action.default else str(action.action)
    return [name, action.disposition, "; ".join(conditions) or "always", "fired" * action.fired]


def _rule(result: RuleResult) -> str:
    demand = "unless" if result.negated else "where"
    return f"{demand} {result.rule} ({'matches' if result.matches else 'no match'})"


def _target(mapping: Mapping) -> str:
    target = "itself" if mapping.target == mapping.source else mapping.target or "nothing"
    return f"{target} ({mapping.type or 'untyped'})"


def _say(line: str) -> None:
    print(printable(line))


def _show(headings: list[str], rows: list[list[str]]) -> None:
    if rows:
        print()
        print_columns(headings, ([*map(printable, row)] for row in rows))
