"""`lgr convert`: any table as RFC 7940."""

import os
import secrets
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

import lgr_engine
from lgr_engine import formats
from worker.cli.help import App
from worker.cli.options import ConfigOption, TableFinder
from worker.cli.output import CommandError
from worker.cli.tables.lint import finding_line

app = App()


@app.command()
def convert(
    table: Annotated[str, typer.Argument(metavar="FILE|ID", help="The table.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Where to write. By default, standard output."
        ),
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Write a table of any format as RFC 7940.

    Its metadata, references and comments are kept.

    $ lgr convert old-table.txt --output new-table.xml
    """
    finder = TableFinder.from_config(config)
    data, name = finder.read(table)
    limits = finder.settings.limits.for_tables()
    ruleset = lgr_engine.loads(data, name, limits).ruleset
    document = formats.convert(data, ruleset)
    for warning in ruleset.warnings:
        print(finding_line(name, warning), file=sys.stderr)
    if len(document) > limits.max_table_bytes:
        message = f"the result has {len(document)} bytes; to load it, raise max_table_bytes"
        print(
            finding_line(name, lgr_engine.Finding("warning", "too_large", message)), file=sys.stderr
        )
    if output is None or str(output) == "-":
        sys.stdout.buffer.write(document)
        return
    try:
        if output.exists() and output.samefile(name):
            raise CommandError(f"{output} is the table being converted; choose another --output")
        _write_whole(output, document)
    except OSError as error:
        raise CommandError(f"cannot write {output}: {error.strerror}") from None


def _write_whole(path: Path, content: bytes) -> None:
    """A worker that watches the folder sees the old file or the new one, never a part."""
    if path.exists() and not path.is_file():  # a pipe or a device, which must stay what it is
        path.write_bytes(content)
        return
    path = Path(os.path.realpath(path))
    scratch = path.with_name(f".lgr-{secrets.token_hex(8)}.tmp")
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
