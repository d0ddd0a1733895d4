"""The files in the reference data that were once misread."""

import pytest

from tests.worker.registry.bulk.test_registry_exports import holders
from tests.worker.registry.desk import ALICE, BOB


@pytest.mark.parametrize(
    ("name", "code", "expected"),
    [
        ("footer", 1, {"straße": ("r1", "c1"), "bär": ("r1", "c2")}),
        ("fqdn-and-name", 0, {"straße": ("r1", ""), "bär": ("r2", "")}),
        ("id-headers", 0, {"straße": ("r1", "c1")}),
        ("null-registrant", 0, {"straße": ("r1", ""), "strasse": ("r1", "")}),
    ],
)
def test_a_registrys_export(shared, open_desk, lgr, name, code, expected):
    desk = open_desk(variant_policy="same-registrar")
    assert lgr(desk, "import", shared / "cases" / f"{name}.csv").code == code
    assert holders(lgr, desk) == expected


@pytest.mark.parametrize("labels", ["ab", "ba"])
def test_a_variant_that_is_typed_invalid(shared, open_desk, labels):
    table = (shared / "cases" / "allocatable-but-typed-invalid.xml").read_text("utf-8")
    desk = open_desk({"odd": table})
    desk.do("register", labels[0], **ALICE)
    assert not desk.available(labels[1], **BOB)
