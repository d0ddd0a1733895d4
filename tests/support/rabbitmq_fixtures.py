"""Fixtures: one RabbitMQ node for each test process, and a queue name for each test."""

import uuid

import pytest
import trustme

from tests.support.rabbitmq import MISSING, USER, RabbitNode, find_scripts


@pytest.fixture(scope="session")
def rabbitmq_installed():
    if find_scripts() is None:
        pytest.skip(MISSING)


@pytest.fixture(scope="session")
def rabbitmq(rabbitmq_installed, tmp_path_factory):
    """The shared node: `.url`, and `.tls_url` with ca.pem and client.pem in the folder `.tls`.

    Other tests use it too. A test that kills a broker starts a `RabbitNode` of its own.
    """
    folder = tmp_path_factory.mktemp("tls")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, certificate in (
        ("server", authority.issue_cert("localhost")),
        ("client", authority.issue_cert("client.example", common_name=USER)),
    ):
        certificate.private_key_and_cert_chain_pem.write_to_path(folder / f"{name}.pem")
    with RabbitNode(tls=folder) as node:
        node.authority = authority
        yield node


@pytest.fixture
def queue_name():
    """A name for `[broker] queue` that no other test has."""
    return f"test.{uuid.uuid4().hex[:12]}"
