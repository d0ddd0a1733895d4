"""CORE's idn-1.0: TANGO's, in another namespace."""

from worker.epp.extensions.tango_idn import TangoIdn
from worker.epp.protocol.documents import Namespace


class CoreIdn(TangoIdn):
    namespace = Namespace("http://xmlns.corenic.net/epp/idn-1.0", "idn")


EXTENSION = CoreIdn()
