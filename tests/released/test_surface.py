"""A program written against a release keeps working in every later one."""

import pytest

from tests.released import surface


@pytest.fixture(scope="module")
def current():
    return surface.current()


def test_nothing_that_was_released_has_gone(current):
    assert surface.lacking(current, surface.pinned()) == {}


def test_all_that_is_public_is_pinned(current):
    new = surface.lacking(surface.pinned(), current)
    assert new == {}, "if users are to rely on these, run python -m tests.released.surface"


def released(label, limit=10, *, strict=False): ...


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda label, limit=10, more=None, *, strict=False, budget=None: ..., False),
        (lambda label, limit=10, strict=False: ..., False),
        (lambda text, limit=10, *, strict=False: ..., True),
        (lambda label, more=None, limit=10, *, strict=False: ..., True),
        (lambda label, *, limit=10, strict=False: ..., True),
        (lambda label, limit=11, *, strict=False: ..., True),
        (lambda label, limit=10: ..., True),
        (lambda label, limit=10, *, zone, strict=False: ..., True),
    ],
)
def test_a_signature_may_only_grow(later, breaks):
    before, after = (surface.gathered(surface.facts_of("f", each)) for each in (released, later))
    assert bool(surface.lacking(after, before)) == breaks
