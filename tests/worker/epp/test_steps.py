"""Commands do no I/O, so another driver can take their steps, or leave a refusal unsaid."""

import pytest

from lgr_client.errors import RequestError
from tests.support import epp_frames as epp
from tests.support.epp_plugin import NAME, VARIANT
from worker.epp import extensions
from worker.epp.commands import COMMANDS
from worker.epp.commands.command import EppClient
from worker.epp.domain_names import EppZones
from worker.epp.protocol.client_frames import read_domain_command, read_frame
from worker.epp.protocol.documents import domain
from worker.epp.protocol.responses import RefusalError, Response
from worker.epp.steps import Ask, Send, Tell
from worker.settings.epp import EppSettings
from worker.settings.zones import ZoneSettings

ZONES = EppZones({"example": ZoneSettings(tables=("de",))})


def command_of(frame):
    given = read_domain_command(read_frame(frame, 10_000), {domain.uri: domain})
    names, client = [ZONES.find(*given.names)], EppClient("one", frozenset(), frozenset())
    variants = extensions.read_variants(given, names[0], ZONES, frozenset())
    return COMMANDS[given.verb](given, names, variants, client, EppSettings())


def take(steps, taken, code):
    """The workers refuse every question with this code, and the registry obeys."""
    try:
        step = next(steps)
        while True:
            taken.append(step)
            if isinstance(step, Ask):
                step = steps.throw(RequestError(code, "no"))
            else:
                step = steps.send(Response(epp.response(1000)) if isinstance(step, Send) else None)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize(
    ("frame", "code", "told"),
    [
        (epp.check(NAME), "too_large", 0),
        (epp.create(NAME), "blocked_variant", 1),
        (epp.create(NAME), "unavailable", 1),
        (epp.delete(NAME), "unavailable", 0),
        (epp.transfer(NAME, "request"), "unavailable", 1),
        (epp.update(NAME, "bob"), "unavailable", 1),
        (epp.update(NAME, None, epp.variants(epp.GDR, [VARIANT])), "not_found", 1),
    ],
    ids=range(7),
)
def test_a_command_that_would_be_refused_can_still_be_executed_unchanged(frame, code, told):
    command, judging, executing = command_of(frame), [], []
    with pytest.raises((RefusalError, RequestError)):
        take(command.judge(), judging, code)
    assert not any(isinstance(step, Send) for step in judging)
    assert take(command.execute(), executing, code) == epp.response(1000)
    assert [type(step) for step in executing] == [Send] + [Tell] * told
    assert executing[0].frame == frame
