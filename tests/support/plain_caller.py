"""A back end that knows only pika, and nothing of our client."""

import json
import queue

import pika

from tests.support.serving import eventually


class PlainCaller:
    def __init__(self, url, request_queue):
        self.connection = pika.Connection(pika.URLParameters(url))
        self.channel = self.connection.channel()
        self.queue = request_queue
        self.replies = {}
        self._confirms = queue.SimpleQueue()
        self._sent = 0
        self._confirmed = 0
        self.channel.confirm_delivery(self._confirms.put)
        self.reply_queue = self.channel.queue_declare("", exclusive=True).method.queue
        self.listen(self.reply_queue)

    def listen(self, name):
        def collect(_channel, _method, properties, body):
            self.replies[properties.correlation_id] = json.loads(body)

        self.channel.basic_consume(name, collect, auto_ack=True)

    def send(self, name, body=None, *, op="check", **properties):
        """By default a check, with `name` as both id and correlation id."""
        if body is None:
            body = {"id": name, "op": op, "table": "latin", "labels": ["abc"]}
        properties = {"reply_to": self.reply_queue, "correlation_id": name, **properties}
        encoded = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.channel.basic_publish("", self.queue, encoded, pika.BasicProperties(**properties))
        self._sent += 1

    def flush(self):
        """Wait until the broker has confirmed the last request."""
        while self._confirmed < self._sent:
            self._confirmed = max(
                self._confirmed, self._confirms.get(timeout=60).method.delivery_tag
            )

    def reply(self, name):
        eventually(lambda: name in self.replies, 60)
        return self.replies[name]

    def ask(self, name, body=None, **properties):
        self.send(name, body, **properties)
        return self.reply(name)

    def length(self, suffix=""):
        return self.channel.queue_declare(self.queue + suffix, passive=True).method.message_count
