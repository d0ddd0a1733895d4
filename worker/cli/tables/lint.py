"""`lgr lint`: what is wrong or doubtful in tables."""

from collections import Counter
from typing import Annotated

import typer

import lgr_engine
from worker.cli.help import App
from worker.cli.options import ConfigOption, JsonOption, TableFinder, as_text
from worker.cli.output import EXIT_FINDINGS, print_json, printable

app = App()


@app.command()
def lint(
    tables: Annotated[list[str], typer.Argument(metavar="FILE|ID", help="The tables.")],
    config: ConfigOption = None,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="Leave out warnings of this code. May be repeated."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """List what is wrong or doubtful in tables, line by line.

    Exits with 1 if a table has an error, which would keep it from loading.

    $ lgr lint tables/de.xml
    """
    finder = TableFinder.from_config(config)
    failed = False
    for data, name in [finder.read(table) for table in tables]:
        findings = [
            finding
            for finding in lgr_engine.lint(data, finder.settings.limits.for_tables())
            if finding.severity == "error" or finding.code not in (ignore or ())
        ]
        counts = Counter(finding.severity for finding in findings)
        failed |= bool(findings if strict else counts["error"])
        if json:
            totals = {"errors": counts["error"], "warnings": counts["warning"]}
            print_json({"file": as_text(name), **totals, "findings": findings})
            continue
        for finding in findings:
            print(finding_line(name, finding))
        summary = ", ".join(counted(counts[kind], kind) for kind in ("error", "warning"))
        print(printable(f"{as_text(name)}: {summary}"))
    if failed:
        raise typer.Exit(EXIT_FINDINGS)


def finding_line(name: str, finding: lgr_engine.Finding) -> str:
    """In the form that compilers use, so that editors can jump to the place."""
    place = as_text(name) if finding.line is None else f"{as_text(name)}:{finding.line}"
    return printable(f"{place}: {finding.severity}: {finding.message} [{finding.code}]")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
