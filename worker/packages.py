"""When a change of holder would split a package. The policy and the EPP plugin both ask this."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar


class Member(Protocol):
    """A name of a package, as the store has it or as a reply shows it."""

    @property
    def origin(self) -> str: ...
    @property
    def state(self) -> str: ...
    @property
    def hold(self) -> str | None: ...
    @property
    def deletion(self) -> object: ...


M = TypeVar("M", bound=Member)


def others_staying(name: M, package: Iterable[M]) -> list[M]:
    """The registry's other objects in the package, but for those that it is deleting."""
    registered = (each for each in package if each.origin == "registered" and each != name)
    return [e for e in registered if (e.state != "deleted" or e.hold) and e.deletion != "pending"]


def would_split(name: M, package: Iterable[M], shares_holder: Callable[[M], bool]) -> bool:
    """`shares_holder` says whether another name will have the holder that this one gets.

    An activated variant cannot move by itself, as it follows a registered name.
    """
    return name.origin == "activated" or not all(map(shares_holder, others_staying(name, package)))
