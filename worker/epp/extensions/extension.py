"""What an EPP extension can tell the plugin. Each overrides what applies to it."""

from collections.abc import Collection, Iterable

from lgr_client.messages.packages import Package
from worker.epp.domain_names import DomainName
from worker.epp.protocol.documents import Element, Namespace


def activated_variants(name: DomainName, package: Package) -> list[str]:
    """Those in the name's zone, as full names."""
    own = name.among(package)
    activated = (each for each in package.names if each.origin == "activated" and each is not own)
    return [
        f"{e.a_label}.{e.zone}" for e in activated if e.is_active and e.zone == name.zone.a_name
    ]


class Extension:
    """An `element` is a child of a command's `<extension>`, in this extension's namespace."""

    namespace: Namespace
    served = True
    """We offer it in the greeting, and keep it from a registry that lacks it. Otherwise it is the
    registry's, unless `[epp] offer` lists it."""
    shows_language = False
    """`response_data` needs the name's `language` for an info."""
    spelling: tuple[str, str] | None = None
    """The tags of its element in a create, and of the one within that spells the name again."""
    extends: Collection[str] = ()
    """The commands whose responses `response_data` adds to."""

    def table(self, element: Element) -> Element | None:
        """The element whose text names a table."""
        return None

    def variants(self, element: Element) -> Iterable[Element]:
        """The elements whose text is a variant to add or, within a `<rem>`, to remove."""
        return ()

    def response_data(self, command: str, name: DomainName, package: Package) -> Element | None:
        """For a client that logged in with the extension, and may see the package."""
        return None
