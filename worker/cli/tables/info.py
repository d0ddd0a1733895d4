"""`lgr info`: a table in a few lines."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated

import typer
from msgspec import Struct

import lgr_engine
from lgr_engine.model import Metadata
from worker.cli.help import App
from worker.cli.options import ConfigOption, JsonOption, TableFinder, as_text
from worker.cli.output import print_json, printable
from worker.cli.tables.lint import counted

app = App()


class TableSummary(Struct, kw_only=True):
    file: str
    format: str
    version: str
    metadata: Metadata
    code_points: int
    sequences: int
    mappings: int
    variant_types: dict[str, int]
    """Mappings by type; under "" those that have none."""
    classes: int
    rules: int
    actions: int
    dispositions: list[str]
    """Those that the table's own actions give, in order."""
    warnings: tuple[lgr_engine.Finding, ...]


@app.command()
def info(
    tables: Annotated[list[str], typer.Argument(metavar="FILE|ID", help="The tables.")],
    config: ConfigOption = None,
    json: JsonOption = False,
) -> None:
    """Sum tables up: format, metadata, repertoire, variants and rules.

    $ lgr info de
    """
    finder = TableFinder.from_config(config)
    for number, (data, name) in enumerate([finder.read(table) for table in tables]):
        summary = _summary(lgr_engine.loads(data, name, finder.settings.limits.for_tables()), name)
        if json:
            print_json(summary)
            continue
        if number:
            print()
        for heading, value in _rows(summary):
            if value:
                print(f"{heading:<17}{printable(' '.join(str(value).split()))}")


def _summary(table: lgr_engine.Table, name: str) -> TableSummary:
    ruleset = table.ruleset
    types = Counter(variant.type or "" for char in ruleset.chars for variant in char.variants)
    in_ranges = sum(span.last - span.first + 1 for span in ruleset.ranges)
    members = [char.text for char in ruleset.chars if not char.is_outside]
    return TableSummary(
        file=as_text(name),
        format=ruleset.format,
        version=table.version,
        metadata=ruleset.metadata,
        code_points=in_ranges + sum(len(text) == 1 for text in members),
        sequences=sum(len(text) > 1 for text in members),
        mappings=types.total(),
        variant_types=dict(types.most_common()),
        classes=len(ruleset.classes),
        rules=len(ruleset.rules),
        actions=len(ruleset.actions),
        dispositions=list(dict.fromkeys(action.disposition for action in ruleset.actions)),
        warnings=ruleset.warnings,
    )


def _rows(summary: TableSummary) -> Iterator[tuple[str, object]]:
    metadata = summary.metadata
    yield "File", summary.file
    yield "Format", summary.format
    yield "Content version", summary.version
    yield "Version", _with_detail(metadata.version or "", metadata.version_comment)
    yield "Date", metadata.posted
    yield "Valid from", metadata.validity_start
    yield "Valid until", metadata.validity_end
    yield "Languages", ", ".join(metadata.languages)
    yield "Scopes", ", ".join(scope.value for scope in metadata.scopes)
    yield "Unicode", metadata.unicode_version
    yield "References", len(metadata.references)
    sequences = counted(summary.sequences, "sequence")
    yield "Repertoire", f"{counted(summary.code_points, 'code point')}, {sequences}"
    yield (
        "Variants",
        _with_detail(counted(summary.mappings, "mapping"), _tally(summary.variant_types)),
    )
    yield "Classes", str(summary.classes)
    yield "Rules", str(summary.rules)
    yield "Actions", _with_detail(str(summary.actions), ", ".join(summary.dispositions))
    if summary.warnings:
        yield "Warnings", f"{len(summary.warnings)} on reading; see lgr lint"


def _with_detail(text: str, detail: str | None) -> str:
    return f"{text} ({detail})" if detail else text


def _tally(types: Mapping[str, int]) -> str:
    return ", ".join(f"{number:,} {kind or 'without type'}" for kind, number in types.items())
