"""`lgr serve` as a process of its own, or as a thread."""

import json
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPMessage
from types import MappingProxyType
from typing import Any, NamedTuple
from urllib.parse import quote

from tests.support.workers import WAIT_SECONDS, WorkerProcess
from worker.http.server import HttpServer
from worker.service import Service

TOKEN = "open-sesame"
HTTP_SECTION = f'[http]\nlisten = "127.0.0.1:0"\ntoken = "{TOKEN}"\n'
WITH_TOKEN = {"Authorization": f"Bearer {TOKEN}"}


class Answer(NamedTuple):
    status: int
    headers: HTTPMessage
    body: bytes

    @property
    def json(self) -> Any:
        return json.loads(self.body)


class Web(NamedTuple):
    """A client of one server."""

    port: int

    def url(self, path: str = "/") -> str:
        return f"http://127.0.0.1:{self.port}{path}"

    def request(
        self, method: str, target: str, body: Any = None, headers: Mapping[str, str] | None = None
    ) -> Answer:
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=WAIT_SECONDS)) as connection:
            connection.request(method, target, body, dict(headers or {}))
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())

    def get(self, path: str) -> Answer:
        return self.request("GET", quote(path))

    def post(self, body: object, headers: Mapping[str, str] | None = None) -> Answer:
        encoded = body if isinstance(body, bytes) else json.dumps(body).encode()
        return self.request("POST", "/v1/requests", encoded, headers)


class ServerProcess(WorkerProcess):
    SUBCOMMAND = "serve"
    VARIABLES = MappingProxyType({"LGR_HTTP_LISTEN": "127.0.0.1:0"})

    def web(self) -> Web:
        announcement = self.until(lambda: self.logged("serving on http"))[0]["message"]
        return Web(int(announcement.rpartition(":")[2]))


@contextmanager
def server_thread(service: Service) -> Iterator[Web]:
    with closing(HttpServer(service)) as server:
        thread = threading.Thread(target=server.serve)
        thread.start()
        try:
            while thread.is_alive() and not server.ready():
                thread.join(0.005)
            yield Web(server.address.port)
        finally:
            server.stop()
            thread.join()
