"""Tags, classes and rules that nothing uses, and tags that nothing has (RFC 7940 6.2.2)."""

from collections.abc import Iterable, Iterator

from lgr_engine import model
from lgr_engine.errors import Finding
from lgr_engine.formats.findings import quoted
from lgr_engine.formats.walking import conditions, walk


def _definitions(ruleset: model.Ruleset) -> list[model.NamedClass | model.NamedRule]:
    return [*ruleset.classes, *ruleset.rules]


def _referred_to(body: model.Matcher) -> Iterable[str]:
    return (one.name for one in walk(body) if isinstance(one, model.ClassRef | model.RuleRef))


def unused_definitions(ruleset: model.Ruleset) -> Iterator[Finding]:
    unused = {named.name: named for named in _definitions(ruleset)}
    waiting = [condition.rule for condition in conditions(ruleset)]
    while waiting:
        if named := unused.pop(waiting.pop(), None):
            waiting += _referred_to(named.body)
    for name, named in unused.items():
        kind = "rule" if isinstance(named, model.NamedRule) else "class"
        message = f"no context or action uses the {kind} {quoted(name)}"
        yield Finding("warning", f"unused_{kind}", message, named.body.line)


def unused_or_undefined_tags(ruleset: model.Ruleset) -> Iterator[Finding]:
    entries: list[model.Char | model.Range] = [*ruleset.chars, *ruleset.ranges]
    first_lines: dict[str, int | None] = {}
    for entry in sorted(entries, key=lambda entry: entry.line or 0):
        for tag in entry.tags:
            first_lines.setdefault(tag, entry.line)
    used = set()
    for named in _definitions(ruleset):
        for one in walk(named.body):
            if isinstance(one, model.TagClass):
                used.add(one.tag)
                if one.tag not in first_lines:
                    message = f"no code point has the tag {quoted(one.tag)}, so the class is empty"
                    yield Finding("warning", "undefined_tag", message, one.line)
    for tag, line in first_lines.items():
        if tag not in used:
            yield Finding("warning", "unused_tag", f"no class uses the tag {quoted(tag)}", line)
