"""What an EPP extension can tell the plugin. Each overrides what applies to it."""

from collections.abc import Collection

from lgr_client.messages.packages import Package
from worker.epp.domain_names import Name
from worker.epp.protocol.documents import Element, Namespace


class Extension:
    """An `element` is a child of a command's `<extension>`, in this extension's namespace."""

    namespace: Namespace
    served = True
    """We offer it in the greeting, and keep it from a registry that lacks it."""
    spelling: tuple[str, str] | None = None
    """The tags of its element in a create, and of the one within that spells the name again."""
    extends: Collection[str] = ()
    """The commands whose responses `response_data` adds to."""

    def table(self, element: Element) -> Element | None:
        """The element whose text names a table."""
        return None

    def restores(self, element: Element) -> bool:
        """Whether it makes an update bring a deleted name back."""
        return False

    def response_data(self, command: str, name: Name, package: Package) -> Element | None:
        """For a client that logged in with the extension, and may see the package."""
        return None
