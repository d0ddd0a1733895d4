from contextlib import ExitStack
from itertools import count

import pytest

from tests.support.http_server import HTTP_SECTION, server_thread
from tests.support.serving import serving
from tests.worker.registry.tables import LATIN_TABLE

ZONE = '[zones.example]\ntables = ["latin"]\nvariant_policy = "same-registrant"\n'


@pytest.fixture
def start(tmp_path):
    """Starts a server, and returns its client and its service. `more` goes on in [http]."""
    folders = (tmp_path / str(number) for number in count())
    with ExitStack() as stack:

        def start_one(more="", files=None, zone=ZONE, http=HTTP_SECTION):
            files = files or {"latin.xml": LATIN_TABLE}
            service = stack.enter_context(serving(next(folders), files, zone + http + more))
            return stack.enter_context(server_thread(service)), service

        yield start_one
