from collections import Counter, defaultdict

import pytest

from lgr_client.errors import RequestError
from lgr_client.messages.observations import ObserveRequest
from lgr_client.messages.packages import DeleteRequest, ReleaseRequest
from tests.support.serving import eventually
from worker.epp.store_client.retry_queue import RetryQueue, StoreUpdate
from worker.settings.epp import EppSettings

PAUSES = (0.001, 0.002, 0.003)
BY_HAND = EppSettings(retry_seconds=(600,))


def release(label):
    return StoreUpdate(ReleaseRequest(id="first", zone="example", label=label, hold="h"))


def delete(label):
    return StoreUpdate(DeleteRequest(id="first", zone="example", label=label))


def observe(label, registrar="one", zone="example"):
    return StoreUpdate(ObserveRequest(zone=zone, label=label, registrar=registrar))


class Workers:
    """They refuse each name's first requests with these codes."""

    def __init__(self, *refusals):
        self.refusals, self.sent = refusals, defaultdict(list)

    def __call__(self, update):
        sent = self.sent[update.request.label]
        sent.append(update)
        if len(sent) <= len(self.refusals):
            raise RequestError(self.refusals[len(sent) - 1], "no")


@pytest.mark.parametrize(
    ("update", "refusals", "attempts"),
    [
        (release, ["unavailable"] * 50, 51),
        (release, ["not_found", "not_found", *["unavailable"] * 9, *["not_found"] * 3], 15),
        (release, ["not_found"] * 50, len(PAUSES) + 1),
        (release, ["internal"] * 50, len(PAUSES) + 1),
        (delete, ["unknown_zone"] * 20, 21),
        (delete, ["unavailable", "not_found", "not_found"], 2),
        (observe, ["internal", "unknown_zone", "bad_request"] * 7, 22),
        (observe, ["not_found"] * 2, 1),
    ],
)
def test_an_outage_uses_up_no_attempts(update, refusals, attempts):
    workers = Workers(*refusals)
    queue = RetryQueue(workers, EppSettings(retry_seconds=PAUSES))
    labels = [f"n{number}" for number in range(300)]
    for label in labels:
        queue.add(update(label))
    eventually(lambda: queue.waiting == 0)
    queue.close()
    assert {label: len(sent) for label, sent in workers.sent.items()} == dict.fromkeys(
        labels, attempts
    )
    assert queue.holds == 0


def test_an_id_is_kept_until_a_worker_has_answered_it():
    workers = Workers("unavailable", "not_found")
    queue = RetryQueue(workers, EppSettings(retry_seconds=PAUSES))
    queue.add(release("a"))
    eventually(lambda: queue.waiting == 0)
    assert [each.request.id == "first" for each in workers.sent["a"]] == [True, True, False]


def test_the_updates_of_a_name_keep_their_order_and_hold_up_no_other_name():
    workers, updates = Workers("unavailable"), [observe("a"), delete("a"), observe("a")]
    queue = RetryQueue(workers, BY_HAND)
    for update in (*updates, updates[-1], delete("b")):
        queue.add(update)
    assert queue.deliver([("example", "b")]).code == "unavailable"
    assert queue.deliver([("example", "b")]) is None
    assert queue.deliver([], ["other"]) is None
    assert queue.deliver([], ["example"]).code == "unavailable"
    assert queue.deliver([], ["example"]) is None
    assert workers.sent["a"] == [updates[0], *updates]
    queue.close()


def test_a_release_whose_hold_may_yet_come_holds_up_nothing():
    workers = Workers("not_found")
    queue = RetryQueue(workers, BY_HAND)
    queue.add(release("a"))
    queue.add(delete("a"))
    assert queue.deliver([("example", "a")]) is None
    assert (workers.sent["a"][-1], queue.waiting, queue.holds) == (delete("a"), 1, 1)
    queue.close()


def test_a_zone_that_no_worker_has_leaves_room_for_the_others(caplog):
    queue = RetryQueue(Workers(), EppSettings(retry_seconds=()))
    for number in range(1001):
        queue.add(observe(f"n{number}", zone="lacking"))
    queue.add(observe("a"))
    assert (queue.waiting, [record.label for record in caplog.records]) == (1001, ["n1000"])


def test_those_that_will_not_be_tried_are_told(caplog):
    queue = RetryQueue(None, BY_HAND)
    queue.add(release("a"))
    queue.add(delete("a"))
    assert not caplog.records
    queue.close()
    queue.add(release("b"))
    RetryQueue(None, EppSettings(retry_seconds=())).add(release("c"))
    assert Counter(record.label for record in caplog.records) == {"a": 2, "b": 1, "c": 1}
    assert caplog.text.count("a hold may stay until the next sync") == 3
