"""`domain:check` (RFC 5731 3.1.1): our refusals, merged with the registry's answers."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from lgr_client.errors import RequestError
from lgr_client.messages.labels import CheckRequest, LabelResult, LabelsReply
from worker.epp import extensions
from worker.epp.context import Context
from worker.epp.domain_names import DomainName, spelling
from worker.epp.extensions import launch
from worker.epp.protocol import documents, result_codes, sloppy_xml
from worker.epp.protocol.client_frames import DomainCommand
from worker.epp.protocol.documents import Element, Namespace, add, epp, field, fields, token
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code, RefusalError

_LONGEST_REASON = 32
_MALFORMED = "Invalid domain name"
_NOT_IN_TABLE = "Not allowed by the IDN table"
_OF_THE_ZONE = {
    "idn_only": "The zone takes only IDNs",
    "table_required": "An IDN must name its table",
}
_TAKEN = "Not available"  # Held, or a variant of what is held: which of them is not told.


def check(context: Context) -> bytes:
    command, domain = context.command, context.command.mapping
    if launch.asks_for_marks(command.frame):
        response = Response(context.forward(context.data))
        if response.element(domain("chkData")) is None:
            return response.data
        # The registry has ignored the extension, and tells what is available.
        return _merged(command, response, dict(_refusals(context, context.names)))
    reasons = dict(_refusals(context, context.names))
    if not reasons:
        return context.forward(context.data)
    withheld = set(reasons)
    if not extensions.only_choose_tables(command.frame):
        # Fees are owed for a refused name too. A malformed one would fail them all.
        withheld = {name.text for name in context.names if name.problem}
    if withheld.issuperset(command.names):
        data = domain.new("chkData")
        _merge(data, command, reasons)
        return result_codes.success(data, command.frame.transaction)
    return _merged(command, Response(context.forward(_without(command, withheld))), reasons)


def _merged(command: DomainCommand, response: Response, reasons: Mapping[str, str]) -> bytes:
    if response.failed or not reasons:
        return response.data
    answers = response.element(command.mapping("chkData"))
    if not response.accepted or (answers is None and not response.is_well_formed):
        raise RefusalError(Code.FAILED)
    if answers is None:
        return response.data
    if response.is_well_formed:
        _merge(answers, command, reasons)
        return documents.serialize(response.root)
    # Passed on unchanged, it would lack the names that we refuse, or call them available.
    data = _copied(answers, command.mapping)
    _merge(data, command, reasons)
    if len(data) < len(command.names):
        raise RefusalError(Code.FAILED)
    extension = response.find(epp("extension")) if response.is_exact else None
    kept = [] if extension is None else filter(sloppy_xml.is_bound, documents.children(extension))
    return result_codes.success(data, command.frame.transaction, list(kept))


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


def _refusals(context: Context, names: Sequence[DomainName]) -> Iterator[tuple[str, str]]:
    # One request serves them all, unless a language tag means different tables in their zones.
    tables = {zone: context.table(zone) for zone in {n.zone for n in names if not n.problem}}
    for zone in tables:
        context.store.catch_up(zone)
    by_table: dict[str | None, list[DomainName]] = defaultdict(list)
    for name in names:
        if name.problem:
            yield name.text, _MALFORMED
        else:
            by_table[tables[name.zone]].append(name)
    for table, members in by_table.items():
        for name, result in zip(members, _ask(context, table, members), strict=True):
            if result.available is not True:
                yield name.text, _reason(result)


def _ask(context: Context, table: str | None, names: list[DomainName]) -> list[LabelResult]:
    request = CheckRequest(
        zones=[name.zone.a_name for name in names],
        labels=[name.label for name in names],
        table=table,
        registrar=context.client.id,
    )
    try:
        return context.workers.ask(request, LabelsReply).results
    except RequestError as error:
        if error.code == "too_large":
            raise RefusalError(Code.POLICY, "too many names in one command") from None
        raise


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
