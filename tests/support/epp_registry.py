"""A small EPP registry that knows nothing of IDNs. It can act on its own, and misbehave."""

import threading
from collections import defaultdict
from dataclasses import dataclass
from itertools import count

from lxml import etree

from tests.support.epp_frames import DOMAIN, LAUNCH, PREFIXES, RGP, domain_data, response
from tests.support.epp_records import (
    Clock,
    Domain,
    Review,
    Transfer,
    change_data,
    elements,
    info_data,
    outcome_data,
    transfer_data,
)

_ENDS = {"approve": "clientApproved", "reject": "clientRejected", "cancel": "clientCancelled"}
_HOLDER = ("sponsor", "registrant")


def text_at(root, path):
    return root.xpath(f"normalize-space({path})", namespaces=PREFIXES)


@dataclass
class Message:
    id: int
    data: str
    extension: str
    domain: Domain
    shows: dict


class Registry:
    """`received` lists the commands that reached it. The other attributes are its habits."""

    def __init__(self):
        self.domains = {}
        self.received = []
        self.queues = defaultdict(list)
        self.clock = Clock()
        self.namespace = DOMAIN
        self.reviews = set()
        """Of create, update and delete: those that it answers with 1001."""
        self.redeems = False
        """A delete gets 1000, and can still be undone."""
        self.ignores_case = False
        self.copies_contacts = False
        """A transferred name gets a new registrant id."""
        self.moves_with = lambda name: []
        """The names that change their holder together with this one."""
        self.wraps_messages = False
        """As RFC 9038 does for a client that did not log in with their namespaces."""
        self.shows_update_dates = True
        self._serials = count(2)
        self._lock = threading.RLock()

    def handle(self, client_id, command):
        if self.namespace != DOMAIN and self.namespace.encode() not in command:
            command = command.replace(DOMAIN.encode(), b"urn:other")
        text = command.replace(self.namespace.encode(), DOMAIN.encode())
        root = etree.fromstring(text)
        subject, poll = root.find(f"*/*/{{{DOMAIN}}}*"), root.find("*/e:poll", PREFIXES)
        client_id = client_id.lower() if self.ignores_case else client_id
        with self._lock:
            self.received.append(command)
            self._serial, self._more = next(self._serials), {}
            if poll is not None:
                code, data = self._poll(client_id, poll)
            else:
                code, data = (2101, "") if subject is None else self._run(client_id, subject)
            transaction, serial = text_at(root, "//e:clTRID"), self._serial if code == 1001 else 1
            answer = response(code, data, transaction=transaction, serial=serial, **self._more)
        return answer.replace(DOMAIN.encode(), self.namespace.encode())

    # What it does on its own. Each queues the messages that the RFCs ask for.

    def staff_create(self, name, sponsor, registrant):
        domain = self.domains[name] = Domain(sponsor, registrant, created=self.clock())
        domain.unshown = dict.fromkeys(("exists", *_HOLDER), domain.created)
        self._tell_change(name, "create")

    def staff_move(self, name, sponsor=None, registrant=None):
        domain = self.domains[name]
        before = domain.sponsor
        if domain.requester:
            self.end_transfer(name, "serverCancelled")
        self._set_holder(name, sponsor, registrant)
        if domain.sponsor != before:
            self._tell_change(name, "transfer", "approve", [before, domain.sponsor])
        else:
            self._tell_change(name, "update")

    def staff_delete(self, name):
        self._begin_redemption(self.domains[name])
        self._tell_change(name, "autoDelete")

    def staff_restore(self, name):
        domain = self.domains[name]
        domain.grace, domain.updated = None, self.clock()
        self._tell_change(name, "restore", "report")

    def purge(self, name):
        domain = self.domains.pop(name)
        extension = change_data("autoPurge", self.clock(), state="before")
        self._queue([domain.sponsor], info_data(name, domain), extension, domain)

    def end_transfer(self, name, status):
        domain = self.domains[name]
        transfer = domain.transfer
        if status.endswith("Approved"):
            copied = f"{transfer.requester}-{next(self._serials)}" if self.copies_contacts else None
            self._set_holder(name, transfer.requester, transfer.registrant or copied)
        else:
            domain.updated = self.clock()
        for each in [name, *self.moves_with(name)]:
            self.domains[each].transfer = transfer
        transfer.status, transfer.acted = status, domain.updated
        shows = ["sponsor"] if status.endswith("Approved") else []
        both = [transfer.losing, transfer.requester]
        self._queue(both, self._transfer_data(name), "", domain, shows)

    def end_review(self, name, approved):
        domain = self.domains[name]
        review, domain.review, domain.updated = domain.review, None, self.clock()
        if review.action == "update" and approved:
            self._set_holder(name, None, review.registrant)
        data = outcome_data(name, approved, review.transaction, domain.updated)
        self._queue([domain.sponsor], data, "", domain)
        if (review.action, approved) == ("delete", True) and self.redeems:
            self._begin_redemption(domain)
        elif (review.action, approved) in (("create", False), ("delete", True)):
            del self.domains[name]

    def _set_holder(self, name, sponsor, registrant):
        date = self.clock()
        for domain in (self.domains[each] for each in [name, *self.moves_with(name)]):
            domain.updated = date
            for key, value in zip(_HOLDER, (sponsor, registrant), strict=True):
                if value not in (None, getattr(domain, key)):
                    setattr(domain, key, value)
                    domain.unshown[key] = date

    def _begin_redemption(self, domain):
        domain.grace, domain.updated = "redemptionPeriod", self.clock()

    def _tell_change(self, name, operation, op=None, clients=None):
        domain = self.domains[name]
        extension = change_data(operation, domain.updated or domain.created, op)
        data = info_data(name, domain, has_dates=self.shows_update_dates)
        self._queue(clients or [domain.sponsor], data, extension, domain, ["exists", *_HOLDER])

    def _queue(self, clients, data, extension, domain, shows=()):
        shows = {key: date for key, date in domain.unshown.items() if key in shows}
        for client_id in clients:
            self.queues[client_id].append(
                Message(next(self._serials), data, extension, domain, shows)
            )

    # Commands.

    def _poll(self, client_id, poll):
        queue = self.queues[client_id]
        if poll.get("op") == "ack":
            queue[:] = [each for each in queue if str(each.id) != poll.get("msgID")]
            return 1000, ""
        if not queue:
            return 1300, ""
        message, unshown = queue[0], queue[0].domain.unshown
        _show(
            message.domain,
            *(key for key, date in message.shows.items() if unshown.get(key) == date),
        )
        self._more["queue"] = f"<msgQ count='{len(queue)}' id='{message.id}'/>"
        if not self.wraps_messages:
            self._more["extension"] = message.extension
            return 1301, message.data
        self._more["wrapped"] = "".join(
            f"<extValue><value>{each}</value><reason>not in login services</reason></extValue>"
            for each in (message.data, message.extension)
            if each
        )
        return 1301, ""

    def _run(self, client_id, subject):
        verb = etree.QName(subject).localname
        name = text_at(subject, "d:name").lower()
        domain = self.domains.get(name)
        if verb == "check":
            return 1000, domain_data("chkData", "".join(map(self._check, subject)))
        if (
            verb != "create"
            and subject.getroottree().find(f".//{{{LAUNCH}}}applicationID") is not None
        ):
            return 1000, ""  # An application is an object of its own.
        if verb == "create" and domain:
            _show(domain, "exists")
            return 2302, ""
        if verb == "create":
            return self._create(client_id, name, subject)
        if domain is None:
            return 2303, ""
        if verb == "info":
            return 1000, self._info(client_id, name, domain)
        if verb == "transfer":
            return self._transfer(client_id, name, domain, subject)
        if domain.sponsor != client_id:
            return 2201, ""
        code, data = self._transform(verb, name, domain, subject)
        if code < 2000:
            _show(domain, "exists", "sponsor")
        return code, data

    def _check(self, element):
        name = text_at(element, ".").lower()
        taken = name in self.domains
        reason = elements(reason="In use" if taken else "")
        answer = f"<domain:name avail='{int(not taken)}'>{name}</domain:name>"
        return f"<domain:cd>{answer}{reason}</domain:cd>"

    def _create(self, client_id, name, subject):
        registrant, password = text_at(subject, "d:registrant"), text_at(subject, ".//d:pw")
        domain = self.domains[name] = Domain(client_id, registrant, password, self.clock())
        data = domain_data("creData", elements(name=name, crDate=domain.created))
        return 1001 if self._puts_off("create", domain) else 1000, data

    def _puts_off(self, action, domain, registrant=None):
        if action in self.reviews:
            domain.review = Review(action, f"REGISTRY-{self._serial}", registrant)
        return action in self.reviews

    def _info(self, client_id, name, domain):
        is_complete = client_id == domain.sponsor
        _show(domain, "exists", *(_HOLDER if is_complete else ["sponsor"]))
        if domain.grace:
            self._more["extension"] = _grace_data("infData", domain.grace)
        return info_data(name, domain, is_complete=is_complete, has_dates=self.shows_update_dates)

    def _transform(self, verb, name, domain, subject):
        if op := text_at(subject, "//rgp:restore/@op"):
            if not domain.grace:
                return 2304, ""
            domain.grace, domain.updated = (
                "pendingRestore" if op == "request" else None,
                self.clock(),
            )
            self._more["extension"] = _grace_data("upData", domain.grace) if domain.grace else ""
            return 1000, ""
        if domain.statuses != ["ok"]:
            return 2304, ""
        domain.updated = self.clock()
        changes = subject.find("d:chg/d:registrant", PREFIXES) is not None
        registrant = text_at(subject, "d:chg/d:registrant") if changes else None
        if self._puts_off(verb, domain, registrant):
            return 1001, ""
        if verb == "delete" and self.redeems:
            self._begin_redemption(domain)
        elif verb == "delete":
            del self.domains[name]
        elif changes:
            self._set_holder(name, None, registrant)
            _show(domain, "registrant")
        return 1000, domain_data("renData", elements(name=name)) if verb == "renew" else ""

    def _transfer(self, client_id, name, domain, subject):
        op = subject.getparent().get("op")
        if op == "request":
            if text_at(subject, ".//d:pw") != domain.password:
                return 2202, ""
            if domain.requester:
                return 2300, ""
            if client_id == domain.sponsor or set(domain.statuses) - {"ok", "pendingCreate"}:
                return 2304, ""
            registrant = text_at(subject, "//e:extension//*[local-name() = 'registrant']") or None
            domain.updated = self.clock()
            transfer = Transfer(client_id, domain.sponsor, domain.updated, registrant)
            for each in [name, *self.moves_with(name)]:
                self.domains[each].transfer = transfer
            self._queue([domain.sponsor], self._transfer_data(name), "", domain, ["sponsor"])
        if domain.transfer is None or (op != "query" and not domain.requester):
            return 2301, ""
        if op != "query" and client_id != (
            domain.requester if op in ("request", "cancel") else domain.sponsor
        ):
            return 2201, ""
        is_pending = domain.requester is not None
        if op in _ENDS:
            self.end_transfer(name, _ENDS[op])
        if is_pending and op != "cancel":
            _show(domain, "exists", "sponsor")
        return 1001 if op == "request" else 1000, self._transfer_data(name)

    def _transfer_data(self, name):
        transfer = self.domains[name].transfer
        acting = transfer.requester if transfer.status == "clientCancelled" else transfer.losing
        dates = transfer.requested, transfer.acted or "2031-01-01T00:00:00Z"
        return transfer_data(name, transfer.status, transfer.requester, acting, *dates)


def _show(domain, *keys):
    for key in keys:
        domain.unshown.pop(key, None)


def _grace_data(element, status):
    return f"<{element} xmlns='{RGP}'><rgpStatus s='{status}'/></{element}>"
