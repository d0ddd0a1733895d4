"""What the test registry holds, and how it writes that in EPP."""

import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from tests.support.epp_frames import CHANGE, EPP, PASSWORD, domain_data


class Clock:
    """It never gives one date twice. `offset` makes it wrong, or moves it on."""

    def __init__(self):
        self.offset = timedelta()
        self._last = datetime.min.replace(tzinfo=UTC)
        self._lock = threading.Lock()

    def __call__(self):
        with self._lock:
            self._last = max(
                datetime.now(UTC) + self.offset, self._last + timedelta(microseconds=5)
            )
            return self._last.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


@dataclass
class Transfer:
    requester: str
    losing: str
    requested: str
    registrant: str | None = None
    status: str = "pending"
    acted: str | None = None


@dataclass
class Review:
    action: str
    transaction: str
    registrant: str | None = None


@dataclass
class Domain:
    sponsor: str
    registrant: str
    password: str = PASSWORD
    created: str = "2020-01-01T00:00:00Z"
    updated: str | None = None
    transfer: Transfer | None = None
    review: Review | None = None
    grace: str | None = None
    """`redemptionPeriod` or `pendingRestore`."""
    unshown: dict = field(default_factory=dict)
    """What the registry has changed and no response has shown, each with the change's date."""

    @property
    def requester(self):
        return (
            self.transfer.requester if self.transfer and self.transfer.status == "pending" else None
        )

    @property
    def statuses(self):
        pending = [self.review and self.review.action, self.requester and "transfer"]
        pending.append(self.grace and "delete")
        return sorted({f"pending{each.title()}" for each in pending if each}) or ["ok"]


def elements(**values):
    return "".join(f"<domain:{key}>{text}</domain:{key}>" for key, text in values.items() if text)


def info_data(name, domain, *, is_complete=True, has_dates=True):
    statuses = "".join(f"<domain:status s='{each}'/>" for each in domain.statuses)
    rest = elements(
        registrant=is_complete and domain.registrant,
        clID=domain.sponsor,
        crDate=domain.created,
        upDate=is_complete and has_dates and domain.updated,
        exDate="2031-01-01T00:00:00Z",
        authInfo=is_complete and elements(pw=domain.password),
    )
    return domain_data("infData", elements(name=name, roid="D1-TEST") + statuses + rest)


def transfer_data(name, status, requester, acting, requested=None, acted=None):
    requested = requested or Clock()()
    fields = elements(
        name=name,
        trStatus=status,
        reID=requester,
        reDate=requested,
        acID=acting,
        acDate=acted or requested,
    )
    return domain_data("trnData", fields)


def outcome_data(name, approved, transaction, date):
    identifiers = f"<svTRID xmlns='{EPP}'>{transaction}</svTRID>"
    subject = f"<domain:name paResult='{int(approved)}'>{name}</domain:name>"
    return domain_data("panData", subject + elements(paTRID=identifiers, paDate=date))


def change_data(operation, date, op=None, state="after"):
    op = f" op='{op}'" if op else ""
    return (
        f"<changeData xmlns='{CHANGE}' state='{state}'><operation{op}>{operation}</operation>"
        f"<date>{date}</date><svTRID>STAFF-1</svTRID><who>Staff</who></changeData>"
    )
