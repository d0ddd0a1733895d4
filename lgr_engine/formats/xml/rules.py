"""The `rules` section: classes, rules and actions (RFC 7940 6, 7)."""

from collections.abc import Collection
from typing import TypeAlias, TypedDict, cast, get_args

from lgr_engine import model, unicode
from lgr_engine.errors import Finding
from lgr_engine.formats.findings import quoted
from lgr_engine.formats.xml import values
from lgr_engine.formats.xml.document import Document, Element
from lgr_engine.formats.xml.placement import Shape, enclosing, misplacements
from lgr_engine.limits import Limits

_Read: TypeAlias = tuple[model.Matcher, Shape]
_ReadClass: TypeAlias = tuple[model.CharClass, Shape]

_OPERAND_COUNTS = {"complement": 1, "intersection": 2, "difference": 2, "symmetric-difference": 2}
CLASSES = ("class", "union", *_OPERAND_COUNTS)
_ANYWHERE = (*CLASSES, "any", "char", "choice", "rule", "start", "end")
_AROUND_ANCHOR = ("look-behind", "anchor", "look-ahead")
_TRIGGERS: tuple[model.Trigger, ...] = get_args(model.Trigger)
_MOST_NESTING = 128
"""What Python's stack holds, whatever `max_nesting` says."""
_UNDECLARED_UNICODE = "17.0.0"
"""Not to be raised with later versions, as a stored table must keep its meaning."""
_ONE_CODE_POINT = Shape(code_point=True)
_POSITIONS = {
    "start": (model.Start, Shape(start=True)),
    "end": (model.End, Shape(end=True)),
    "anchor": (model.Anchor, Shape(anchor=True, code_point=True)),
}


class _Notes(TypedDict):
    refs: tuple[str, ...]
    comment: str | None
    line: int


class RulesReader:
    """Reads in document order, as a definition must come before its use.

    What is faulty is reported, and read as something harmless so that reading can go on.
    """

    def __init__(self, document: Document, unicode_version: str | None, limits: Limits) -> None:
        self.classes: list[model.NamedClass] = []
        self.rules: list[model.NamedRule] = []
        self.actions: list[model.Action] = []
        self.unicode_version = unicode_version
        self._document = document
        self._most_nesting = min(limits.max_nesting, _MOST_NESTING)
        self._shapes: dict[str, dict[str, Shape]] = {"class": {}, "rule": {}}
        self._definitions: dict[str, Element] = {}

    def read(self, section: Element) -> None:
        children = self._document.children(section, (*CLASSES, "rule", "action"))
        for _, element in reversed(children):
            self._definitions[values.token(element.get("name", ""))] = element
        for kind, element in children:
            if kind == "action":
                self._action(element)
            else:
                self._definition(kind, element)

    def _definition(self, kind: str, element: Element) -> None:
        document = self._document
        if element.get("name") is None:  # 6.2.1, 6.3.1
            message = f"a <{kind}> directly under <rules> needs the attribute 'name'"
            document.error(element, "missing_attribute", message)
        name = document.value(element, "name", values.name)
        if name and (first := self._definitions[name]) is not element:
            message = f"the name {quoted(name)} is already taken on line {document.lines[first]}"
            document.error(element, "duplicate_name", message)
        if kind == "rule":
            document.attributes(element, ("name", "comment", "ref"))
            group, shape = self._group(element, 1)
            if name:
                self.rules.append(model.NamedRule(name, group))
        else:
            body, shape = self._class(kind, element, ("name",), 1)
            if name:
                self.classes.append(model.NamedClass(name, body))
        self._limit_depth(element, shape.depth)
        if name:
            self._shapes["rule" if kind == "rule" else "class"][name] = shape

    def _limit_depth(self, element: Element, depth: int) -> None:
        if depth > self._most_nesting:
            message = f"classes and rules nest more than {self._most_nesting} deep (max_nesting)"
            line = self._document.lines[element]
            raise self._document.findings.refusal(Finding("error", "too_deep", message, line))

    def _notes(self, element: Element) -> _Notes:
        document = self._document
        refs = document.refs(element)
        return {"refs": refs, "comment": element.get("comment"), "line": document.lines[element]}

    def _defined(self, element: Element, kind: str, name: str) -> Shape | None:
        """The shape of the class or rule that `element` refers to (6.3.4, 7.1)."""
        shape = self._shapes[kind].get(name)
        if shape is None:
            definition = self._definitions.get(name)
            if definition is None:
                problem = "is not defined"
            elif (self._document.name(definition) == "rule") != (kind == "rule"):
                problem = f"is not a {kind}, but a {'class' if kind == 'rule' else 'rule'}"
            else:
                line = self._document.lines[definition]
                problem = f"must be defined, in full, before it is used; it starts on line {line}"
            message = f"the {kind} {quoted(name)} {problem}"
            self._document.error(element, f"undefined_{kind}", message)
        return shape

    def _reference(self, kind: str, element: Element, extra: Collection[str]) -> tuple[str, Shape]:
        self._document.attributes(element, ("by-ref", "comment", *extra))
        self._document.children(element, ())
        name = self._document.value(element, "by-ref", values.name)
        shape = self._defined(element, kind, name) if name else None
        return name or "", enclosing([shape or _ONE_CODE_POINT])

    # Classes (6.2)

    def _class(self, kind: str, element: Element, extra: Collection[str], depth: int) -> _ReadClass:
        """`extra` is what the place allows: a name under `rules`, a count in a rule."""
        self._limit_depth(element, depth)
        if kind != "class":
            return self._combined_class(kind, element, extra, depth)
        if element.get("by-ref") is not None and "name" not in extra:
            name, shape = self._reference("class", element, extra)
            return model.ClassRef(name, **self._notes(element)), shape
        self._document.attributes(element, ("from-tag", "property", "comment", "ref", *extra))
        return self._declared_class(element), _ONE_CODE_POINT

    def _declared_class(self, element: Element) -> model.CharClass:
        document = self._document
        notes = self._notes(element)
        members = values.words(document.text(element))
        ways = bool(members) + ("from-tag" in element.attrib) + ("property" in element.attrib)
        if ways != 1:
            message = "a <class> needs exactly one of by-ref, from-tag, property, or code points"
            document.error(element, "bad_class", message)
        if tag := document.value(element, "from-tag", values.name_token):
            return model.TagClass(tag, **notes)
        found = document.value(element, "property", values.unicode_property)
        if found and self._knows_property(element, *found):
            return model.PropertyClass(*found, **notes)
        spans = (document.parse(element, "the member", one, values.class_member) for one in members)
        return model.ListedClass(tuple(filter(None, spans)), **notes)

    def _knows_property(self, element: Element, alias: str, value: str) -> bool:
        """4.3.7, 6.2.3"""
        version, doubt = _version_in_use(self.unicode_version)
        if doubt:
            message = f"properties are taken from Unicode {version}, as {doubt}"
            self._document.warn(element, "assumed_unicode_version", message)
        self.unicode_version = version
        try:
            unicode.code_points(alias, value, version)
        except unicode.UnknownPropertyError as error:
            self._document.error(element, "unknown_property", str(error))
            return False
        return True

    def _combined_class(
        self, kind: str, element: Element, extra: Collection[str], depth: int
    ) -> _ReadClass:
        self._document.attributes(element, ("comment", "ref", *extra))
        children = self._document.children(element, CLASSES)
        wanted = _OPERAND_COUNTS.get(kind)
        if len(children) != wanted if wanted else len(children) < 2:
            message = f"<{kind}> holds {len(children)} classes, but takes {wanted or '2 or more'}"
            self._document.error(element, "wrong_operand_count", message)
        operands = [self._class(name, child, (), depth + 1) for name, child in children]
        combined = model.CombinedClass(
            cast(model.SetOperator, kind), tuple(one for one, _ in operands), **self._notes(element)
        )
        return combined, enclosing([shape for _, shape in operands])

    # Match operators (6.3, 6.4)

    def _matcher(self, kind: str, element: Element, depth: int) -> _Read:
        self._limit_depth(element, depth)
        matcher, shape = self._uncounted(kind, element, depth)
        if kind in _POSITIONS or kind in _AROUND_ANCHOR:
            return matcher, shape
        count = self._document.value(element, "count", values.count)
        if count and shape.anchor:
            message = "what holds an <anchor> may have no count, even by reference"
            self._document.error(element, "bad_count", message)
        elif count and shape.positional:
            message = (
                "RFC 7940 6.3.3 allows no count on what holds <start> or <end>; it is read as in"
                " a regular expression, but other programs may refuse the table"
            )
            self._document.warn(element, "count_on_position", message)
        return (model.Repeat(matcher, *count) if count else matcher), shape

    def _uncounted(self, kind: str, element: Element, depth: int) -> _Read:
        document = self._document
        if kind in CLASSES:
            return self._class(kind, element, ("count",), depth)
        if kind == "rule" and element.get("by-ref") is not None:
            name, shape = self._reference("rule", element, ("count",))
            return model.RuleRef(name, **self._notes(element)), shape
        if kind == "rule":
            document.attributes(element, ("count", "comment", "ref"))
            return self._group(element, depth)
        if kind == "choice":
            return self._choice(element, depth)
        if kind in ("look-behind", "look-ahead"):
            document.attributes(element, ("comment",))
            matchers, shape = self._sequence(document.children(element, _ANYWHERE), depth)
            look = model.LookBehind if kind == "look-behind" else model.LookAhead
            return look(matchers, **self._notes(element)), shape
        return self._leaf(kind, element)

    def _leaf(self, kind: str, element: Element) -> _Read:
        document = self._document
        document.children(element, ())
        if kind == "char":
            document.attributes(element, ("count", "comment", "ref"), required=("cp",))
            text = document.value(element, "cp", values.literal)
            return model.Text(text or "", **self._notes(element)), _ONE_CODE_POINT
        if kind == "any":
            document.attributes(element, ("count", "comment"))
            return model.AnyChar(**self._notes(element)), _ONE_CODE_POINT
        document.attributes(element, ("comment",))
        position, shape = _POSITIONS[kind]
        return cast(model.Matcher, position(**self._notes(element))), shape

    def _choice(self, element: Element, depth: int) -> _Read:
        self._document.attributes(element, ("count", "comment"))
        children = self._document.children(element, _ANYWHERE)
        if len(children) < 2:
            message = "<choice> takes 2 or more alternatives; for one, use <rule>"
            self._document.error(element, "wrong_operand_count", message)
        read = [self._matcher(kind, child, depth + 1) for kind, child in children]
        choice = model.Choice(tuple(matcher for matcher, _ in read), **self._notes(element))
        return choice, enclosing([shape for _, shape in read])

    def _group(self, element: Element, depth: int) -> tuple[model.Group, Shape]:
        children = self._document.children(element, (*_ANYWHERE, *_AROUND_ANCHOR))
        self._check_context_form(element, [kind for kind, _ in children])
        matchers, shape = self._sequence(children, depth)
        return model.Group(matchers, **self._notes(element)), shape

    def _check_context_form(self, rule: Element, kinds: list[str]) -> None:
        """6.4.2"""
        expected = [kind for kind in _AROUND_ANCHOR if kind in kinds]
        if expected and "anchor" not in kinds:
            message = f"a rule with <{expected[0]}> needs an <anchor/> beside it"
            self._document.error(rule, "missing_anchor", message)
        elif expected and kinds != expected:
            message = (
                "a rule with an anchor holds <look-behind>, <anchor/> and <look-ahead>, each at"
                " most once and in this order; move all else into the first or the last"
            )
            self._document.error(rule, "misplaced_operator", message)

    def _sequence(
        self, children: list[tuple[str, Element]], depth: int
    ) -> tuple[tuple[model.Matcher, ...], Shape]:
        read = [self._matcher(kind, child, depth + 1) for kind, child in children]
        shapes = [shape for _, shape in read]
        problems = dict(misplacements(shapes))
        for index, (kind, child) in enumerate(children):
            if (kind == "start" and index > 0) or (kind == "end" and index < len(children) - 1):
                place = "first" if kind == "start" else "last"
                problems.pop(index + 1, None)
                problems[index] = f"<{kind}> must be the {place} element of its rule"
            if index in problems:
                self._document.error(child, "misplaced_operator", problems[index])
        return tuple(matcher for matcher, _ in read), enclosing(shapes)

    # Actions (7)

    def _action(self, element: Element) -> None:
        document = self._document
        optional = ("match", "not-match", *_TRIGGERS, "comment", "ref")
        document.attributes(element, optional, required=("disp",))
        document.children(element, ())
        condition = document.condition(element, "match")
        shape = self._defined(element, "rule", condition.rule) if condition else None
        if shape and shape.anchor:  # 6.4.1
            message = "a rule with an <anchor> serves only when and not-when, never an action"
            document.error(element, "anchor_in_action", message)
        triggers = [trigger for trigger in _TRIGGERS if trigger in element.attrib]
        if len(triggers) > 1:
            message = f"{' and '.join(triggers)} exclude each other; write one action for each"
            document.error(element, "conflicting_attributes", message)
        trigger = triggers[0] if triggers else None
        types = document.value(element, trigger, values.variant_types) if trigger else None
        disposition = document.value(element, "disp", values.variant_type) or ""
        self.actions.append(
            model.Action(disposition, condition, trigger, types or (), **self._notes(element))
        )


def _version_in_use(declared: str | None) -> tuple[str, str | None]:
    """With the reason, if it is not the declared one. We have all from our oldest to our newest."""
    if declared is None:
        return _UNDECLARED_UNICODE, "<meta> has no <unicode-version> (RFC 7940 4.3.7)"
    older = [v for v in unicode.VERSIONS if unicode.parts(v) <= unicode.parts(declared)]
    if older and older[-1] not in (declared, unicode.VERSIONS[-1]):
        return older[-1], f"there never was a version {declared}"
    return declared, None
