"""What a comparison finds."""

from typing import Literal

from msgspec import Struct


class Difference(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A label, or a pair, that two tables treat differently. Both tables have confirmed it."""

    kind: Literal["disposition", "variant", "collision"]
    label: str
    variant: str | None = None
    """None only for the kind `disposition`."""
    old: str | None
    new: str | None
    """A disposition, or None for no variant. For the kind `collision`, `collides` or None."""
    cause: str
    """In words that are equal for differences of one cause."""
    subject: str | None = None
    """The code points or the mapping that changed, if the cause has one."""


class Undecided(Struct, frozen=True, kw_only=True):
    """What the search gave up on. There may be findings that it did not reach."""

    kind: Literal["undecided"] = "undecided"
    message: str


class Unharmonized(Struct, frozen=True, kw_only=True):
    """One table makes `variant` a variant of `label`. Another accepts both as unrelated."""

    kind: Literal["unharmonized"] = "unharmonized"
    label: str
    variant: str
    linked_by: str
    not_by: str
    mapping: str
    remedy: str


class UnlinkedScripts(Struct, frozen=True, kw_only=True):
    """Two labels of different scripts look alike. Both are accepted, and no table links them."""

    kind: Literal["unlinked_scripts"] = "unlinked_scripts"
    scripts: tuple[str, str]
    """As ISO 15924 codes: that of `label`, and that of `variant`."""
    label: str
    variant: str
    letters: tuple[tuple[str, str], ...]
    """The look-alikes that are to be linked, the closest first."""
    remedy: str
