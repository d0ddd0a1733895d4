"""Documents of draft-davies-idntables, rewritten in place into the terms of RFC 7940.

The drafts share one namespace and a document does not say which it follows, so each form is
recognized by itself. Whatever is not understood is left for the RFC 7940 reader to refuse.
"""

import re

from lgr_engine import unicode
from lgr_engine.formats.findings import quoted
from lgr_engine.formats.xml import values
from lgr_engine.formats.xml.document import Document, Element
from lgr_engine.formats.xml.draft_rules import translate_rules

NAMESPACE = "http://www.iana.org/lgr/0.1"
RFC_NAMES = {"block": "blocked", "allocate": "allocatable", "activate": "activated"}

_DISPOSITION_LISTS = ("disp", "any-variant", "all-variants", "only-variants")
_SIGNS_OF_04 = "//@disposition | //t:match | //t:not | //t:rule/@match | //t:rule//*/@name"


def translate(document: Document) -> None:
    root = document.root
    _unicode_version(document)
    if (identifier := root.get("id")) is not None:
        del root.attrib["id"]
        message = f"RFC 7940 has no place for the table's id {quoted(identifier)}"
        document.warn(root, "ignored_attribute", message)
    _metadata(document)
    _reference_ids(document)
    for variant in document.find("data/char/var"):
        _variant(document, variant)
    for action in document.find("rules/action"):
        _action(document, action)
    for char in document.find("data/char[@tag]"):
        if len(values.words(char.get("cp", ""))) > 1:
            del char.attrib["tag"]
            document.warn(
                char, "ignored_attribute", "a sequence is in no class; its tag is ignored"
            )
    for rules in document.find("rules"):
        translate_rules(document, rules)


def _metadata(document: Document) -> None:
    for domain in document.find("meta/domain"):
        domain.tag = document.tag("scope")
        domain.set("type", "domain")
        name = values.token(domain.text or "")
        domain.text = name.strip(".") or name
    for language in document.find("meta/language"):
        if re.fullmatch("[A-Z][a-z]{3}", script := values.token(language.text or "")):
            language.text = f"und-{script}"
    for limit in (*document.find("meta/validity-start"), *document.find("meta/validity-end")):
        if stamp := re.fullmatch(r"([\d-]{10})[Tt ]\d\d:\S+", values.token(limit.text or "")):
            limit.text = stamp[1]
            document.warn(limit, "ignored_time", "RFC 7940 has whole days; the time is ignored")


def _unicode_version(document: Document) -> None:
    """In draft 04 the version is a minimum, of two parts or three; its own example has none."""
    declared = next(iter(document.find("meta/unicode-version")), None)
    written = "1.1" if declared is None else values.token(declared.text or "")
    if not re.fullmatch(r"\d{1,3}\.\d{1,3}(\.\d{1,3})?", written, re.ASCII):
        return
    is_minimum = written.count(".") == 1 or document.root.xpath(
        _SIGNS_OF_04, namespaces={"t": NAMESPACE}
    )
    version = written if written.count(".") == 2 else f"{written}.0"
    users = document.find("rules//class[@property]")
    if users and is_minimum and (declared is None or version not in unicode.VERSIONS):
        later = [v for v in unicode.VERSIONS if unicode.parts(v) >= unicode.parts(version)]
        if later:
            version = later[0]
            cause = "no version is declared" if declared is None else f"{written} is a minimum"
            message = f"properties are taken from Unicode {version}, as {cause}"
            document.warn(users[0], "assumed_unicode_version", message)
        if declared is None:
            meta = document.find("meta") or [document.insert(document.root, 0, "meta")]
            declared = document.insert(meta[0], 0, "unicode-version")
    if declared is not None:
        declared.text = version


def _reference_ids(document: Document) -> None:
    for path, attribute in (("meta/references/reference[@id]", "id"), ("*//*[@ref]", "ref")):
        for element in document.find(path):
            element.set(attribute, element.get(attribute, "").upper())


def _variant(document: Document, variant: Element) -> None:
    document.rename_attribute(variant, "disposition", "disp")
    if variant.get("disp") is not None and variant.get("type") is not None:
        # Before it took the place of disp, type was free text without effect.
        comment = variant.get("comment")
        note = f"type: {variant.get('type')}"
        variant.set("comment", f"{comment}; {note}" if comment else note)
        del variant.attrib["type"]
    document.rename_attribute(variant, "disp", "type")
    _use_rfc_names(variant, "type")


def _action(document: Document, action: Element) -> None:
    for old in ("disposition", "action"):
        document.rename_attribute(action, old, "disp")
    for attribute in _DISPOSITION_LISTS:
        _use_rfc_names(action, attribute)


def _use_rfc_names(element: Element, attribute: str) -> None:
    if names := values.words(element.get(attribute, "")):
        element.set(attribute, " ".join(RFC_NAMES.get(name, name) for name in names))
