"""When the store last learnt a name's holder, so that a late message undoes nothing newer.

Dates that the registry gave are compared with each other exactly, and with the store's clock only
beyond a margin.
"""

from collections.abc import Iterable
from typing import Literal, Self, TypeAlias

import msgspec
from msgspec import Struct, structs

from worker.registry.policy.names import Name

CLOCK_SKEW = 300.0
CLOCK_LAG = 14 * 3600.0
"""To ignore a message is not safe, so that allows for a registry that calls its local time UTC."""
IDENTITIES = ("registrar", "registrant")

Weight: TypeAlias = Literal["old", "hint", "proof"]


class LastShown(Struct, frozen=True, omit_defaults=True):
    """When one identity was last shown."""

    date: float | None = None
    """By the registry's clock."""
    is_ahead: bool = False
    """That date lay in the future. It is from a wrong clock, and orders only others like it."""
    since: float | None = None
    """By the store's clock: it changed without a date, no earlier than this."""
    until: float | None = None
    """By the store's clock: it was shown without a date, no later than this."""

    def weigh(self, date: float, now: float, *, wins_ties: bool = False) -> Weight:
        """What a message of this date is worth. `wins_ties` if it is known to follow our date."""
        is_ahead = date > now + CLOCK_SKEW
        if self.date is not None and date < self.date and is_ahead == self.is_ahead:
            return "old"
        if self.since is not None and date < self.since - CLOCK_LAG:
            return "old"
        if self.until is not None and (is_ahead or date <= self.until + CLOCK_SKEW):
            return "hint"
        is_later = self.date is None or (date > self.date and (self.is_ahead or not is_ahead))
        return "proof" if is_later or wins_ties else "hint"

    def dated(self, date: float, now: float) -> "LastShown":
        is_ahead = date > now + CLOCK_SKEW
        if self.date is not None and is_ahead == self.is_ahead:
            date = max(date, self.date)
        return LastShown(date, is_ahead)

    def changed(self, since: float, until: float) -> Self:
        return structs.replace(self, since=max(since, self.since or since), until=until)

    def seen(self, now: float) -> Self:
        """Unchanged if it was seen a moment ago, so that queries seldom cause a write."""
        is_fresh = self.until is not None and now - self.until < CLOCK_SKEW / 5
        return self if is_fresh else structs.replace(self, until=now)


class Evidence(Struct, frozen=True, omit_defaults=True):
    registrar: LastShown = LastShown()
    """It also dates the name's existence and its pending actions."""
    registrant: LastShown = LastShown()
    transfer: str | None = None
    """Which request for a transfer was the last to be held."""
    may_have_moved: bool = False
    """A held transfer may have been approved, so no end of one gives the registrar its rights."""
    messages: tuple[str, ...] = ()
    """Digests of the last messages that were followed."""

    @classmethod
    def of(cls, name: Name) -> "Evidence":
        if name.evidence is None:
            # An import's list may be of any age.
            return cls(LastShown(until=name.changed_at), LastShown(until=name.changed_at))
        return cls.decode(name.evidence)

    @classmethod
    def decode(cls, text: str) -> Self:
        return msgspec.json.decode(text, type=cls)

    def on(self, name: Name) -> Name:
        return structs.replace(name, evidence=msgspec.json.encode(self).decode())


def changed(
    name: Name,
    identities: Iterable[str],
    now: float,
    *,
    since: float | None = None,
    date: float | None = None,
) -> Name:
    """The name, with a note that these identities were set: now, unless it is said when."""
    evidence = Evidence.of(name)
    for identity in identities:
        known: LastShown = getattr(evidence, identity)
        known = known.dated(date, now) if date else known.changed(min(since or now, now), now)
        evidence = structs.replace(evidence, **{identity: known})
    return evidence.on(name)
