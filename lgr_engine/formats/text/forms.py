"""What each form means by its columns: the types of its variants, and its actions.

A reflexive mapping's type starts with `r-`, as in RFC 7940 Appendix B.
"""

from collections.abc import Set

from msgspec.structs import replace

from lgr_engine.formats.text.repertoire import Form
from lgr_engine.model import OUTSIDE, Action, Trigger

CLOSURE_TYPES: dict[Form, str] = {
    "rfc3743": "character",
    "rfc3743-four-column": "blocked",
    "canonical": "blocked",
}
"""The forms whose variants are transitive, and the type of a mapping that only follows from it."""


def variant_type(form: Form, columns: Set[int], is_reflexive: bool) -> str | None:
    """The type of a variant that stands in `columns`, counted from the second. None: omit it."""
    if form == "rfc3743" and 0 in columns:
        name = "preferred"
    elif form == "rfc3743-four-column" and columns & {0, 1}:
        name = "both" if columns >= {0, 1} else "simp" if 0 in columns else "trad"
    else:
        return None if is_reflexive else CLOSURE_TYPES.get(form, "allocatable")
    return f"r-{name}" if is_reflexive else name


def _action(disposition: str, trigger: Trigger, types: str, comment: str) -> Action:
    return Action(disposition, trigger=trigger, types=tuple(types.split()), comment=comment)


_NOT_IN_TABLE = _action("invalid", "any-variant", OUTSIDE, "allowed only in variants of a label")
_ACTIONS: dict[Form, tuple[Action, ...]] = {
    "list": (),
    "rfc4290": (
        _NOT_IN_TABLE,
        _action("allocatable", "any-variant", "allocatable", "in the label's bundle"),
    ),
    "rfc3743": (
        _NOT_IN_TABLE,
        _action("activated", "only-variants", "preferred r-preferred", "all preferred variants"),
        _action("allocatable", "any-variant", "preferred character", "reserved for the holder"),
    ),
    "canonical": (
        _NOT_IN_TABLE,
        _action("blocked", "any-variant", "blocked", "it has the label's canonical form"),
    ),
    "rfc3743-four-column": (
        _NOT_IN_TABLE,
        _action("blocked", "any-variant", "blocked", "neither simplified nor traditional"),
        _action("allocatable", "only-variants", "simp r-simp both r-both", "all simplified"),
        _action("allocatable", "only-variants", "trad r-trad both r-both", "all traditional"),
        # Appendix B has all-variants here, which would pass a mixture with a reflexive mapping,
        # against its own words: "All other variant labels will be blocked".
        _action("blocked", "any-variant", "simp trad both", "simplified and traditional mixed"),
        Action("allocatable", comment="the label itself"),
    ),
}


def actions_for(form: Form, types: Set[str]) -> tuple[Action, ...]:
    """The actions of a form, cut down to the `types` that a table uses."""
    actions = (
        replace(action, types=tuple(name for name in action.types if name in types))
        for action in _ACTIONS[form]
    )
    return tuple(action for action in actions if action.types or action.trigger is None)
