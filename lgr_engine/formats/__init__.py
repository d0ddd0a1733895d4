"""One reader for each format of table, all into one model, and the RFC 7940 writer."""

from lgr_engine.errors import TableError
from lgr_engine.formats.detection import is_xml
from lgr_engine.formats.findings import Findings, refusal
from lgr_engine.formats.xml.reader import read_xml_table
from lgr_engine.formats.xml.source import comments
from lgr_engine.formats.xml.writer import write_ruleset
from lgr_engine.limits import Limits
from lgr_engine.model import Ruleset

__all__ = ["convert", "read_ruleset", "write_ruleset"]


def read_ruleset(
    data: bytes, name: str | None = None, limits: Limits = Limits(), *, preferred: bool = False
) -> Ruleset:
    """Read a table of any format, told by its content. `name` is the file that errors name."""
    try:
        ruleset, findings = read_despite_errors(data, limits, preferred=preferred)
        if findings.errors:
            raise findings.refusal()
    except TableError as error:
        raise TableError(error.cause, name, error.line, error.findings) from None
    return ruleset


def read_despite_errors(
    data: bytes, limits: Limits, *, preferred: bool = False
) -> tuple[Ruleset, Findings]:
    """For lint: as much as can be read. Raises `TableError` only where that is nothing."""
    if len(data) > limits.max_table_bytes:
        message = f"the file is larger than {limits.max_table_bytes} bytes (max_table_bytes)"
        raise refusal("too_large", message)
    if is_xml(data):
        return read_xml_table(data, limits)
    from lgr_engine.formats.text import read_text_table  # Its patterns are slow to compile.

    return read_text_table(data, limits, preferred=preferred), Findings()


def convert(data: bytes, ruleset: Ruleset) -> bytes:
    """`ruleset`, which was read from `data`, as RFC 7940. Also keeps <!-- comments -->."""
    return write_ruleset(ruleset, comments(data) if is_xml(data) else ())
