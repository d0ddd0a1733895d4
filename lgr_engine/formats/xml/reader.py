"""A whole RFC 7940 document (4.1, 4.2)."""

import re
from contextlib import suppress
from itertools import islice

from msgspec.structs import replace

from lgr_engine.errors import TableError
from lgr_engine.formats.findings import Findings, in_line_order, quoted, refusal
from lgr_engine.formats.xml import drafts
from lgr_engine.formats.xml.bulk import Bulk, UnusualError
from lgr_engine.formats.xml.document import NAMESPACE, Document, Element
from lgr_engine.formats.xml.metadata import read_metadata
from lgr_engine.formats.xml.repertoire import RepertoireReader
from lgr_engine.formats.xml.repertoire_checks import check_entries
from lgr_engine.formats.xml.rules import RulesReader
from lgr_engine.formats.xml.source import to_utf8, without_opaque_parts
from lgr_engine.limits import Limits
from lgr_engine.model import Metadata, Ruleset

_SECTIONS = ("meta", "data", "rules")
_VAR = re.compile(rb"<(?:[^\s<>/:]+:)?var\s")


def read_xml_table(data: bytes, limits: Limits) -> tuple[Ruleset, Findings]:
    """What could be read, and what is wrong. With any error, the ruleset is fit only for lint."""
    utf8 = to_utf8(data)
    _limit_mappings(utf8, limits)
    with suppress(UnusualError, TableError):
        return read_by_sample(utf8, limits)
    return read_in_full(utf8, limits)


def read_by_sample(utf8: bytes, limits: Limits) -> tuple[Ruleset, Findings]:
    bulk = Bulk(utf8)
    ruleset, findings = _read_document(Document(bulk.sample), limits)
    if findings.errors:
        raise UnusualError
    chars, ranges = bulk.expand(ruleset.chars, ruleset.ranges)
    check_entries(chars, ranges, findings)
    if findings.errors:
        raise UnusualError
    return replace(ruleset, chars=tuple(chars), ranges=tuple(ranges)), findings


def read_in_full(utf8: bytes, limits: Limits) -> tuple[Ruleset, Findings]:
    ruleset, findings = _read_document(Document(utf8), limits)
    check_entries(ruleset.chars, ruleset.ranges, findings)
    return ruleset, findings


def _limit_mappings(utf8: bytes, limits: Limits) -> None:
    """Before parsing, so that the refusal is quick."""
    most = limits.max_mappings
    if len(utf8) > most * len('<var cp=""/>'):
        tags = _VAR.finditer(without_opaque_parts(utf8))
        if next(islice(tags, most, None), None):
            message = f"the table has more than {most} variant mappings (max_mappings)"
            raise refusal("too_large", message)


def _limit_operators(document: Document, limits: Limits) -> None:
    """Those written out. The compiler counts again, with references and counts expanded."""
    holders = document.root.iter(
        *map(document.tag, ("rule", "choice", "look-behind", "look-ahead"))
    )
    total = 0
    for holder in holders:
        total += len(holder)
        if total > limits.max_rule_size:
            message = f"the rules have more than {limits.max_rule_size} operators (max_rule_size)"
            raise refusal("too_large", message, document.lines[holder])


def _read_document(document: Document, limits: Limits) -> tuple[Ruleset, Findings]:
    _check_root(document)
    _limit_operators(document, limits)
    is_draft = document.namespace == drafts.NAMESPACE
    if is_draft:
        drafts.translate(document)
    sections = _sections(document)
    metadata = read_metadata(document, sections["meta"]) if "meta" in sections else Metadata()
    rules = RulesReader(document, metadata.unicode_version, limits)
    if "rules" in sections:
        rules.read(sections["rules"])
    repertoire = RepertoireReader(document, {rule.name for rule in rules.rules})
    if "data" in sections:
        repertoire.read(sections["data"])
    ruleset = Ruleset(
        format="draft-davies-idntables" if is_draft else "rfc7940",
        metadata=replace(metadata, unicode_version=rules.unicode_version),
        chars=tuple(repertoire.chars),
        ranges=tuple(repertoire.ranges),
        classes=tuple(rules.classes),
        rules=tuple(rules.rules),
        actions=tuple(rules.actions),
        warnings=in_line_order(document.findings.warnings),
    )
    return ruleset, document.findings


def _check_root(document: Document) -> None:
    line = document.lines[document.root]
    name = document.root.tag.rpartition("}")[2]
    if name != "lgr":
        message = f"this XML file is no table: its root element is {quoted(name)}, not 'lgr'"
        raise refusal("not_a_table", message, line)
    if document.namespace not in (NAMESPACE, drafts.NAMESPACE):
        found = f"the namespace {quoted(document.namespace)}" if document.namespace else "none"
        message = f'<lgr> needs xmlns="{NAMESPACE}", but has {found}'
        raise refusal("wrong_namespace", message, line)


def _sections(document: Document) -> dict[str, Element]:
    document.attributes(document.root)
    sections: dict[str, Element] = {}
    for name, element in document.children(document.root, _SECTIONS):
        document.attributes(element)
        if name in sections:
            document.error(element, "repeated_element", f"<lgr> may hold only one <{name}>")
            continue
        if later := [one for one in sections if _SECTIONS.index(one) > _SECTIONS.index(name)]:
            document.error(element, "misplaced_section", f"<{name}> must come before <{later[0]}>")
        sections[name] = element
    if "data" not in sections:
        document.error(document.root, "missing_element", "<lgr> needs a <data> element")
    return sections
