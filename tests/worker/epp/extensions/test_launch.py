"""Launch applications (RFC 8334) are objects of their own."""

import pytest

from tests.support import epp_frames as epp
from tests.support.epp_frames import check, create, delete, info, launch, poll, update
from tests.support.epp_plugin import ALICE, BOB, CAROL, EVERYONE, NAME, VARIANT, variant_goes_to
from tests.support.epp_records import Domain, info_data, outcome_data

MARKS = f'<chkData xmlns="{epp.LAUNCH}"><cd><name exists="0">-a.example</name></cd></chkData>'


def applied(stack, code=1001):
    answer = epp.response(code, extension=launch("creData", "app-1"))
    stack.send("one", create(NAME, extension=launch("create")), forward=answer)
    return stack


def test_an_application_leaves_the_registered_name_alone(held):
    for client_id in ("one", "two"):
        for command in (
            update(NAME, "bob", launch("update", "app-2")),
            delete(NAME, launch("delete", "app-2")),
        ):
            assert held.send(client_id, command).code == 1000
        theirs = epp.response(1000, info_data(NAME, Domain(*CAROL)), launch("infData", "app-2"))
        held.send(client_id, info(NAME, launch("info", "app-2")), forward=theirs)
    assert variant_goes_to(held) == [ALICE]


@pytest.mark.parametrize("code", [1000, 1001])
def test_the_application_that_is_held_is_followed(stack, code):
    applied(stack, code)
    for application, holders in (("app-2", [ALICE]), ("app-1", [BOB])):
        stack.send("one", update(NAME, "bob", launch("update", application)))
        assert variant_goes_to(stack) == holders
    for application, holders in (("app-2", [BOB]), ("app-1", list(EVERYONE))):
        stack.send("one", delete(NAME, launch("delete", application)))
        assert variant_goes_to(stack) == holders


def test_the_allocation_of_an_unknown_application_outlasts_the_rejection_of_ours(stack):
    applied(stack)
    for client_id, application, status in (
        ("two", "app-2", "allocated"),
        ("one", "app-1", "rejected"),
    ):
        data = outcome_data(NAME, status == "allocated", "OTHER-1", stack.registry.clock())
        extension = launch("infData", application).replace(
            "</l:i", f'<l:status s="{status}"/></l:i'
        )
        stack.send(client_id, poll(), forward=epp.response(1301, data, extension))
    assert variant_goes_to(stack) == []


@pytest.mark.parametrize("form", ["", ' type="claims"', ' type="trademark"'])
def test_a_check_for_marks_passes_whole(idle_stack, form):
    command, theirs = (
        check("-a.example", extension=launch("check", None, form)),
        epp.response(1000, "", MARKS),
    )
    answer = idle_stack.send("one", command, forward=lambda data: data == command and theirs)
    assert answer.data == theirs


@pytest.mark.parametrize("form", ["", ' type="avail"'])
def test_availability_is_ours_to_refuse_under_any_form(held, form):
    answer = held.send("two", check(VARIANT, "-a.example", extension=launch("check", None, form)))
    assert [free for _, free, _ in answer.availability] == [False, False]
