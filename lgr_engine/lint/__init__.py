"""Everything that is wrong or doubtful in a table."""

from collections.abc import Iterator
from datetime import UTC, date, datetime

from lgr_engine.errors import Finding, TableError
from lgr_engine.formats import read_despite_errors
from lgr_engine.formats.findings import in_line_order
from lgr_engine.limits import Limits
from lgr_engine.lint.actions import dead_actions, unhandled_types
from lgr_engine.lint.code_points import disallowed_code_points
from lgr_engine.lint.duplicates import conflicting_duplicates, overlapping_contexts
from lgr_engine.lint.mappings import asymmetries, intransitivities
from lgr_engine.lint.search import LabelSearch
from lgr_engine.lint.unused import unused_definitions, unused_or_undefined_tags
from lgr_engine.lint.validity import validity
from lgr_engine.model import Ruleset
from lgr_engine.table import Table

__all__ = ["lint"]

# These make sense even of a table that has errors.
_PLAIN_CHECKS = (
    asymmetries,
    intransitivities,
    unused_definitions,
    unused_or_undefined_tags,
    unhandled_types,
    disallowed_code_points,
)


def lint(
    data: bytes, limits: Limits = Limits(), *, today: date | None = None
) -> tuple[Finding, ...]:
    """The findings on a table file of any format, by line. `loads` refuses it if one is an error.

    Validity dates are compared with `today`, by default the day in UTC.
    """
    try:
        ruleset, faults = read_despite_errors(data, limits)
    except TableError as error:
        return error.findings
    findings = [*faults.errors, *ruleset.warnings]
    findings += validity(ruleset.metadata, data, today or datetime.now(UTC).date())
    for check in _PLAIN_CHECKS:
        findings += check(ruleset)
    if not faults.errors:
        findings += _compiled_checks(ruleset, limits)
    return in_line_order(dict.fromkeys(findings))


def _compiled_checks(ruleset: Ruleset, limits: Limits) -> Iterator[Finding]:
    try:
        Table(ruleset, limits=limits)
    except TableError as error:
        yield from error.findings
        return
    search = LabelSearch(ruleset, limits)
    yield from dead_actions(ruleset, search)
    yield from overlapping_contexts(ruleset, search)
    yield from conflicting_duplicates(ruleset, search, limits)
    if search.gave_up:
        message = "the table is too intricate to rule out every dead action, overlap and duplicate"
        yield Finding("warning", "search_cut_short", message)
