"""`domain:check` (RFC 5731 3.1.1): our refusals, merged with the registry's answers."""

import copy
from collections import defaultdict
from collections.abc import Mapping

from lgr_client.errors import RequestError
from lgr_client.messages.labels import CheckRequest, LabelResult, LabelsReply
from worker.epp import extensions
from worker.epp.commands.command import Command
from worker.epp.domain_names import DomainName, EppZone, spelling
from worker.epp.extensions import launch
from worker.epp.protocol import documents, sloppy_xml
from worker.epp.protocol.client_frames import DomainCommand
from worker.epp.protocol.documents import Element, Namespace, add, epp, field, fields, token
from worker.epp.protocol.responses import Code, RefusalError, Response, success
from worker.epp.steps import Ask, CatchUp, Send, Steps

_UNREADABLE = "the registry's answer to a check cannot be read, so our refusals cannot be added"
_LONGEST_REASON = 32
_MALFORMED = "Invalid domain name"
_NOT_IN_TABLE = "Not allowed by the IDN table"
_OF_THE_ZONE = {
    "idn_only": "The zone takes only IDNs",
    "table_required": "An IDN must name its table",
}
_TAKEN = "Not available"  # Held, or a variant of what is held: which of them is not told.


class DomainCheck(Command):
    _reasons: Mapping[str, str] = {}
    """Why we call each of these names not available."""

    def judge(self) -> Steps[None]:
        if not launch.asks_for_marks(self.frame):
            yield from self._ask_workers()

    def execute(self) -> Steps[bytes]:
        given, withheld = self.given, set(self._reasons)
        if withheld and not extensions.only_choose_tables(self.frame):
            # Fees are owed for a refused name too. A malformed one would fail them all.
            withheld = {name.text for name in self.names if name.problem}
        if withheld.issuperset(given.names):
            data = given.mapping.new("chkData")
            _merge(data, given, self._reasons)
            return success(data, self.frame.transaction)
        response: Response = yield Send(_without(given, withheld))
        asks_for_marks = launch.asks_for_marks(self.frame)
        if asks_for_marks and response.element(given.mapping("chkData")) is not None:
            # The registry has ignored the extension, and tells what is available.
            yield from self._ask_workers()
        return _merged(given, response, self._reasons) if self._reasons else response.data

    def _ask_workers(self) -> Steps[None]:
        """One request serves all names, unless a language tag means other tables in their zones."""
        reasons = {name.text: _MALFORMED for name in self.names if name.problem}
        tables: dict[EppZone, str | None] = {}
        by_table: dict[str | None, list[DomainName]] = defaultdict(list)
        for name in self.names:
            if not name.problem:
                if name.zone not in tables:
                    tables[name.zone] = yield from self.table(name.zone)
                by_table[tables[name.zone]].append(name)
        yield CatchUp((), {member for zone in tables for member in zone.members})
        for table, names in by_table.items():
            request = CheckRequest(
                zones=[name.zone.a_name for name in names],
                labels=[name.label for name in names],
                table=table,
                registrar=self.client.id,
            )
            try:
                reply: LabelsReply = yield Ask(request, LabelsReply)
            except RequestError as error:
                if error.code == "too_large":
                    raise RefusalError(Code.POLICY, "too many names in one command") from None
                raise
            for name, result in zip(names, reply.results, strict=True):
                if result.available is not True:
                    reasons[name.text] = _reason(result)
        self._reasons = reasons


def _merged(command: DomainCommand, response: Response, reasons: Mapping[str, str]) -> bytes:
    if response.failed:
        return response.data
    answers = response.element(command.mapping("chkData"))
    if not response.accepted or (answers is None and not response.is_well_formed):
        raise RequestError("unavailable", _UNREADABLE)
    if answers is None:
        return response.data
    if response.is_well_formed:
        _merge(answers, command, reasons)
        return documents.serialize(response.root)
    # Passed on unchanged, it would lack the names that we refuse, or call them available.
    data = _copied(answers, command.mapping)
    _merge(data, command, reasons)
    if len(data) < len(command.names):
        raise RequestError("unavailable", _UNREADABLE)
    extension = response.find(epp("extension")) if response.is_exact else None
    kept = [] if extension is None else filter(sloppy_xml.is_bound, documents.children(extension))
    return success(data, command.frame.transaction, list(kept))


def _copied(answers: Element, domain: Namespace) -> Element:
    data = domain.new("chkData")
    for given in fields(answers, "cd"):
        name = field(given, "name")
        if name is not None and token(name):
            answer, is_free = add(data, domain("cd")), documents.is_true(name, "avail")
            add(answer, domain("name"), token(name), avail="1" if is_free else "0")
            if reason := token(field(given, "reason"))[:_LONGEST_REASON].strip():
                add(answer, domain("reason"), reason)
    return data


def _reason(result: LabelResult) -> str:
    for reason in result.reasons:
        if reason.code in _OF_THE_ZONE:
            return _OF_THE_ZONE[reason.code]
    return _TAKEN if result.conflicts else _NOT_IN_TABLE


def _without(command: DomainCommand, names: set[str]) -> bytes:
    if not names:
        return command.frame.data
    root, domain = copy.deepcopy(command.frame.root), command.mapping
    path = "/".join([epp("command"), epp("check"), domain("check"), domain("name")])
    for element in root.findall(path):
        if token(element) in names:
            documents.remove(element)
    return documents.serialize(root)


def _merge(data: Element, command: DomainCommand, reasons: Mapping[str, str]) -> None:
    """One answer for each name as asked, however the registry ordered or spelt its own."""
    names, domain = command.names, command.mapping
    answers: dict[str, list[Element]] = defaultdict(list)
    for answer in data.findall(domain("cd")):
        answers[spelling(token(answer.find(domain("name"))))].append(answer)
        data.remove(answer)
    for name in names:
        if name in reasons:
            answer = add(data, domain("cd"))
            add(answer, domain("name"), name, avail="0")
            add(answer, domain("reason"), reasons[name])
        elif given := answers.get(spelling(name)):
            data.append(given.pop(0) if len(given) > 1 else copy.deepcopy(given[0]))
    asked = set(map(spelling, names))
    data.extend(answer for key, given in answers.items() if key not in asked for answer in given)
