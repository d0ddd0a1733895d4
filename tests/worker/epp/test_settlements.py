from collections import Counter

import pytest

from lgr_client.errors import RequestError
from lgr_client.messages.packages import ReleaseRequest
from tests.support.serving import eventually
from worker.epp.settlements import Settlements
from worker.settings.epp import EppSettings

PAUSES = (0.001, 0.002, 0.003)


def release(label):
    return ReleaseRequest(zone="example", label=label, hold="h")


@pytest.mark.parametrize(
    ("refusals", "attempts"),
    [
        (["unavailable"] * 50, 51),
        (["not_found", "not_found", *["unavailable"] * 9, *["not_found"] * 3], 15),
        (["not_found"] * 50, len(PAUSES) + 1),
        (["internal"] * 50, len(PAUSES) + 1),
    ],
)
def test_an_outage_uses_up_no_attempts(refusals, attempts):
    sent = Counter()

    def send(request):
        sent[request.label] += 1
        if sent[request.label] <= len(refusals):
            raise RequestError(refusals[sent[request.label] - 1], "no")

    settlements = Settlements(send, EppSettings(retry_seconds=PAUSES))
    labels = [f"n{number}" for number in range(300)]
    assert all(settlements.add(release(label)) for label in labels)
    eventually(lambda: len(settlements) == 0)
    assert settlements.close() == []
    assert sent == dict.fromkeys(labels, attempts)


def test_those_that_will_not_be_tried_are_told():
    settlements = Settlements(None, EppSettings(retry_seconds=(600,)))
    assert settlements.add(release("a"))
    assert settlements.close() == [release("a")]
    assert not settlements.add(release("b"))
    assert not Settlements(None, EppSettings(retry_seconds=())).add(release("a"))
