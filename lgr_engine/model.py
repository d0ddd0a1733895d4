"""A ruleset as its document states it: what every reader produces and the compiler consumes.

Readers guarantee what RFC 7940 demands: references resolve to earlier definitions, no code point
is defined twice, and anchors, `start`, `end` and counts stand only where they may.
Code points and sequences are `str`. `line` is the line in the source file, where known.
"""

from __future__ import annotations

from datetime import date
from typing import Literal, TypeAlias

from msgspec import Struct

from lgr_engine.errors import Finding

OUTSIDE = "out-of-repertoire-var"
"""The reflexive type of a code point that is listed only as a variant (7.2.1)."""

# Metadata (4.3)


class Reference(Struct, frozen=True):
    id: str
    text: str
    comment: str | None = None


class Scope(Struct, frozen=True):
    type: str
    value: str


class Metadata(Struct, frozen=True, kw_only=True):
    version: str | None = None
    version_comment: str | None = None
    posted: date | None = None
    languages: tuple[str, ...] = ()
    scopes: tuple[Scope, ...] = ()
    description: str | None = None
    description_type: str | None = None
    validity_start: date | None = None
    validity_end: date | None = None
    unicode_version: str | None = None
    references: tuple[Reference, ...] = ()


# Repertoire (5). Large tables hold 100,000 of these, so the garbage collector is spared them.


class Condition(Struct, frozen=True, gc=False):
    """`when` or `match` a named rule; if `negated`, `not-when` or `not-match`."""

    rule: str
    negated: bool = False


class Var(Struct, frozen=True, gc=False):
    target: str
    type: str | None = None
    context: Condition | None = None
    refs: tuple[str, ...] = ()
    comment: str | None = None
    line: int | None = None


class Char(Struct, frozen=True, gc=False):
    """A code point, a sequence, or the empty source of a null variant's reverse (5.3.3)."""

    text: str
    variants: tuple[Var, ...] = ()
    context: Condition | None = None
    tags: tuple[str, ...] = ()
    refs: tuple[str, ...] = ()
    comment: str | None = None
    line: int | None = None

    @property
    def is_outside(self) -> bool:
        """Whether it is listed only as a variant, and so is no part of the repertoire (7.2.1)."""
        return any(
            var.type == OUTSIDE and var.target == self.text and var.context is None
            for var in self.variants
        )


class Range(Struct, frozen=True, gc=False):
    first: int
    last: int
    context: Condition | None = None
    tags: tuple[str, ...] = ()
    refs: tuple[str, ...] = ()
    comment: str | None = None
    line: int | None = None


class Annotated(Struct, frozen=True, kw_only=True):
    """What any element under `rules` may carry besides its meaning (5.4)."""

    refs: tuple[str, ...] = ()
    comment: str | None = None
    line: int | None = None


# Classes (6.2)


class ClassRef(Annotated, frozen=True):
    name: str


class TagClass(Annotated, frozen=True):
    tag: str


class PropertyClass(Annotated, frozen=True):
    property: str
    value: str


class ListedClass(Annotated, frozen=True):
    ranges: tuple[tuple[int, int], ...]
    """First and last code point, both included."""


SetOperator: TypeAlias = Literal[
    "complement", "union", "intersection", "difference", "symmetric-difference"
]


class CombinedClass(Annotated, frozen=True):
    operator: SetOperator
    operands: tuple[CharClass, ...]


CharClass: TypeAlias = ClassRef | TagClass | PropertyClass | ListedClass | CombinedClass


# Match operators (6.3, 6.4)


class AnyChar(Annotated, frozen=True):
    pass


class Start(Annotated, frozen=True):
    pass


class End(Annotated, frozen=True):
    pass


class Anchor(Annotated, frozen=True):
    pass


class Text(Annotated, frozen=True):
    """A literal: `char` inside a rule."""

    text: str


class RuleRef(Annotated, frozen=True):
    name: str


class Group(Annotated, frozen=True):
    """A `rule` element: its children, matched in order."""

    children: tuple[Matcher, ...]


class Choice(Annotated, frozen=True):
    children: tuple[Matcher, ...]


class LookBehind(Annotated, frozen=True):
    children: tuple[Matcher, ...]


class LookAhead(Annotated, frozen=True):
    children: tuple[Matcher, ...]


class Repeat(Struct, frozen=True):
    """The `count` attribute of `matcher`; `most` is None for no upper bound."""

    matcher: Matcher
    least: int
    most: int | None


Matcher: TypeAlias = (
    CharClass
    | AnyChar
    | Start
    | End
    | Anchor
    | Text
    | RuleRef
    | Group
    | Choice
    | LookBehind
    | LookAhead
    | Repeat
)


class NamedClass(Struct, frozen=True):
    name: str
    body: CharClass


class NamedRule(Struct, frozen=True):
    name: str
    body: Group


# Actions (7)

Trigger: TypeAlias = Literal["any-variant", "all-variants", "only-variants"]


class Action(Annotated, frozen=True):
    disposition: str
    condition: Condition | None = None
    trigger: Trigger | None = None
    types: tuple[str, ...] = ()


class Ruleset(Struct, frozen=True, kw_only=True):
    """One table. Classes and rules are in the order of their definition."""

    format: str = "rfc7940"
    metadata: Metadata = Metadata()
    chars: tuple[Char, ...] = ()
    ranges: tuple[Range, ...] = ()
    classes: tuple[NamedClass, ...] = ()
    rules: tuple[NamedRule, ...] = ()
    actions: tuple[Action, ...] = ()
    warnings: tuple[Finding, ...] = ()
    """What the reader accepted with doubts."""
