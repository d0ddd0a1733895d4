"""GoDaddy Registry's variant-1.0: ARI's, in another namespace."""

from worker.epp.extensions.ar_variant import ArVariant
from worker.epp.protocol.documents import Namespace


class GdrVariant(ArVariant):
    namespace = Namespace("urn:gdr:params:xml:ns:variant-1.0", "variant")


EXTENSION = GdrVariant()
