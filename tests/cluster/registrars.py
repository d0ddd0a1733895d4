"""Registrars that use our client, compete for variants, and know what each answer must be."""

import asyncio
import threading
from itertools import count
from time import monotonic

from lgr_client import AsyncClient, RequestError

_RACES_AT_ONCE = 4


class Registrars:
    """A call that is `unavailable` is made again with the same id, as the manual says."""

    def __init__(self, *brokers):
        self.holders = {}
        """By label: the registrar that the acknowledged writes leave it with."""
        self.calls = 0
        self.unavailable = 0
        self.answered_at = []
        self._brokers = brokers
        self._numbers = count()
        self._stopping = False
        self._failure = None
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, kind, *_):
        self._stopping = True
        if kind is None:
            self._thread.join()
            self.raise_failure()

    def raise_failure(self):
        if self._failure:
            raise self._failure

    async def _run(self):
        clients = [AsyncClient(broker) for broker in self._brokers]
        try:
            await asyncio.gather(*(self._race_on(clients) for _ in range(_RACES_AT_ONCE)))
        except Exception as failure:
            self._failure = failure
        finally:
            await asyncio.gather(*(client.close() for client in clients))

    async def _race_on(self, clients):
        while not self._stopping:
            await self._race(clients, next(self._numbers))

    async def _race(self, clients, number):
        """Each write is one that would fail, or undo a later one, if it were applied again."""
        labels = [f"{stem}-{number}" for stem in ("mama", "mäma", "mamä")]
        outcomes = await asyncio.gather(
            *(
                self._call(client.register, label, "example", label, registrar=f"of {label}")
                for client, label in zip(clients, labels, strict=True)
            )
        )
        assert sorted(outcome is None for outcome in outcomes) == [False, True, True], labels
        label = next(each.package.active[0] for each in outcomes if each)
        one, other = clients[number % 3], clients[(number + 1) % 3]
        for client, registrar in ((one, "second"), (other, "third")):
            step = f"{label} to {registrar}"
            assert await self._call(client.transfer, step, "example", label, registrar=registrar)
        reply = await self._call(one.variants, None, labels, zone="example", registrar="stranger")
        assert [result.available for result in reply.results] == [False] * 3, labels
        if number % 2:
            assert await self._call(other.delete, f"{label} deleted", "example", label)
        else:
            self.holders[label] = "third"

    async def _call(self, method, request_id, *arguments, **fields):
        """None for a label that another registrar's variant blocks."""
        while True:
            self.calls += 1
            try:
                reply = await method(*arguments, id=request_id, **fields)
            except RequestError as error:
                if error.code in ("blocked_variant", "not_same_entity"):
                    return None
                if error.code != "unavailable":
                    raise
                self.unavailable += 1
                await asyncio.sleep(0.2)
            else:
                self.answered_at.append(monotonic())
                return reply
