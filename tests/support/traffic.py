"""A steady flow of requests from plain pika, which notes what the broker confirmed and replied."""

import json
import threading
from collections import defaultdict
from contextlib import suppress
from itertools import cycle

import pika
import pika.exceptions

REPLIES = "replies"


class Traffic:
    """Reconnects by itself. Nothing is sent twice, so a lost request would stay unanswered."""

    def __init__(self, urls, queue, make_request, window=600):
        self.requests = []
        self.confirmed = set()
        self.replies = defaultdict(list)
        self.unconfirmed = set()
        self.sending = False
        self._brokers = cycle([pika.URLParameters(url) for url in urls])
        self._window = window
        self._without_reply = set()
        self._queue = queue
        self._make_request = make_request
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopped.set()
        self._thread.join()

    def unanswered(self):
        return self._without_reply.copy() & self.confirmed

    def _run(self):
        while not self._stopped.wait(0.2):
            with suppress(pika.exceptions.AMQPError, OSError):
                connection = pika.Connection(next(self._brokers))
                try:
                    self._send_until_fault(connection.channel())
                finally:
                    connection.abort()

    def _send_until_fault(self, channel):
        first = len(self.requests)
        unconfirmed = self.unconfirmed = set()
        refused = threading.Event()  # RabbitMQ 3.10 may go on refusing this channel for ever.

        def on_confirm(frame):
            last = first + frame.method.delivery_tag - 1
            settled = (
                {n for n in unconfirmed.copy() if n <= last} if frame.method.multiple else {last}
            )
            if isinstance(frame.method, pika.spec.Basic.Ack):
                self.confirmed |= settled
            else:
                refused.set()
            unconfirmed.difference_update(settled)

        channel.queue_declare(REPLIES, durable=True, arguments={"x-queue-type": "quorum"})
        channel.confirm_delivery(on_confirm)
        channel.basic_qos(prefetch_count=500)
        channel.basic_consume(REPLIES, self._on_reply)
        while channel.is_open and not refused.is_set() and not self._stopped.wait(0.01):
            if self.sending and len(unconfirmed) + len(self.unanswered()) < self._window:
                for _ in range(20):
                    number = len(self.requests)
                    self.requests.append(self._make_request(number))
                    unconfirmed.add(number)
                    self._without_reply.add(number)
                    properties = pika.BasicProperties(
                        reply_to=REPLIES, correlation_id=str(number), delivery_mode=2
                    )
                    channel.basic_publish(
                        "", self._queue, json.dumps(self.requests[-1]), properties
                    )

    def _on_reply(self, channel, method, properties, body):
        self.replies[int(properties.correlation_id)].append(json.loads(body))
        self._without_reply.discard(int(properties.correlation_id))
        with suppress(pika.exceptions.AMQPError):
            channel.basic_ack(method.delivery_tag)
