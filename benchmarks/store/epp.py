"""What the proxy adds to a registrar's command, through the broker and PostgreSQL."""

import asyncio
import json
import multiprocessing
import ssl
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from itertools import islice
from statistics import median, quantiles

from benchmarks.broker.rig import fresh_queue
from benchmarks.measure import clock_and_cpu
from benchmarks.store.stores import Store, asked_labels, new_names
from tests.support import epp_frames
from tests.support.epp_proxy import Certificates, ProxyProcess
from tests.support.epp_server import RegistryServer
from tests.support.rabbitmq import RabbitNode
from tests.support.workers import WorkerProcess
from worker.registry.policy.names import a_label

ROUNDS = 5
COMMANDS = {1: 150, 50: 1000}
"""In one round, by the number of sessions."""
COLUMNS = (
    *("command", "sessions", "direct: p50 ms", "proxy: p50 ms", "added", "p99 added"),
    *("direct/s", "proxy/s", "CPU µs: proxy", "worker", "broker", "PostgreSQL"),
)

Session = tuple[asyncio.StreamReader, asyncio.StreamWriter]
Parts = Sequence[Callable[[], list[int]]]


async def commands(
    store: Store, node: RabbitNode, server: Callable[[], list[int]]
) -> list[list[object]]:
    """Both sides of the proxy speak TLS, as the registry does when it is reached directly."""
    certificates, rows = Certificates(store.config.parent), []
    tls = certificates.context("one")
    frames = {
        "check": (epp_frames.check(f"{a_label(each)}.example") for each in asked_labels(store)),
        "create": (epp_frames.create(f"{a_label(each)}.example") for each in new_names()),
    }
    async with AsyncExitStack() as stack:
        port = stack.enter_context(_registry(certificates))
        _, broker = await stack.enter_async_context(fresh_queue(node))
        environment = {"LGR_BROKER_URL": node.url, "LGR_BROKER_QUEUE": broker.queue}
        worker = stack.enter_context(WorkerProcess(store.config, environment)).wait_ready()
        config = store.config.with_name("proxy.toml")
        config.write_text(store.config.read_text() + _proxy_section(certificates, port))
        proxy = stack.enter_context(ProxyProcess(config, environment))
        parts = [lambda: [proxy.process.pid], lambda: [worker.process.pid], lambda: [node.pid]]
        for count, size in COMMANDS.items():
            async with (
                _sessions(port, tls, count) as direct,
                _sessions(proxy.port, tls, count) as via,
            ):
                for verb, bodies in frames.items():
                    rounds = [
                        [
                            await _round(sessions, list(islice(bodies, size)), [*parts, server])
                            for sessions in (direct, via)
                        ]
                        for _ in range(1 + ROUNDS)
                    ]
                    rows.append([verb, count, *_cells(rounds[1:])])
    return rows


def _cells(rounds: Sequence[Sequence[Sequence[float]]]) -> list[str]:
    (p50, p99, seconds, *_), (our_p50, our_p99, our_seconds, *cpu) = (
        map(median, zip(*runs, strict=True)) for runs in zip(*rounds, strict=True)
    )
    return [
        *(f"{each * 1e3:.1f}" for each in (p50, our_p50, our_p50 - p50, our_p99 - p99)),
        *(f"{1 / each:,.0f}" for each in (seconds, our_seconds)),
        *(f"{each * 1e6:,.0f}" for each in cpu),
    ]


async def _round(sessions: Sequence[Session], frames: list[bytes], parts: Parts) -> list[float]:
    """In seconds: p50 and p99, then for each command the clock's time and each part's CPU."""
    waiting, times = iter(frames), []

    async def converse(session: Session) -> None:
        for frame in waiting:
            began = time.perf_counter()
            await _ask(session, frame)
            times.append(time.perf_counter() - began)

    before = clock_and_cpu(parts)
    await asyncio.gather(*map(converse, sessions))
    spent = [
        (end - start) / len(frames) for start, end in zip(before, clock_and_cpu(parts), strict=True)
    ]
    return [median(times), quantiles(times, n=100)[98], *spent]


async def _receive(reader: asyncio.StreamReader) -> bytes:
    return await reader.readexactly(int.from_bytes(await reader.readexactly(4)) - 4)


async def _ask(session: Session, frame: bytes) -> None:
    reader, writer = session
    writer.write(epp_frames.framed(frame))
    response = await _receive(reader)
    if b"code='1000'" not in response.replace(b'"', b"'"):
        raise RuntimeError(response.decode())


@asynccontextmanager
async def _sessions(port: int, tls: ssl.SSLContext, count: int) -> AsyncIterator[list[Session]]:
    sessions = []
    try:
        for number in range(count):
            sessions.append(await asyncio.open_connection("127.0.0.1", port, ssl=tls))
            await _receive(sessions[-1][0])
            await _ask(sessions[-1], epp_frames.login(f"registrar{number}"))
        yield sessions
    finally:
        for _, writer in sessions:
            writer.close()


@contextmanager
def _registry(certificates: Certificates) -> Iterator[int]:
    """The test registry in a process of its own. Yields its port."""
    server = RegistryServer(certificates.context("registry", ssl.PROTOCOL_TLS_SERVER))
    process = multiprocessing.get_context("fork").Process(target=server.serve_forever, daemon=True)
    process.start()
    try:
        yield server.port
    finally:
        process.kill()
        process.join()
        server.server_close()


def _proxy_section(certificates: Certificates, server_port: int) -> str:
    own, authority = str(certificates.path("proxy")), str(certificates.path("ca"))
    keys = {"listen": "127.0.0.1:0", "server": f"127.0.0.1:{server_port}"}
    keys |= {"certificate": own, "server_client_certificate": own}
    keys |= {"client_ca": authority, "server_ca": authority}
    return "[proxy]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
