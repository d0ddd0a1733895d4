"""`domain:check` (RFC 5731 3.1.1): our refusals, merged with the registry's answers."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from lgr_client.errors import RequestError
from lgr_client.messages.labels import CheckRequest, LabelResult, LabelsReply
from worker.epp import extensions
from worker.epp.context import Context
from worker.epp.domain_names import Name, spelling
from worker.epp.protocol import documents, result_codes
from worker.epp.protocol.client_frames import Frame
from worker.epp.protocol.documents import Element, add, domain, epp, namespace, token
from worker.epp.protocol.responses import Response
from worker.epp.protocol.result_codes import Code, RefusalError

# A reason holds at most 32 characters.
_MALFORMED = "Invalid domain name"
_NOT_IN_TABLE = "Not allowed by the IDN table"
_IDN_ONLY = "The zone takes only IDNs"
_TAKEN = "Not available"  # Held, or a variant of what is held: which of them is not told.

_NAMES = "/".join([epp("command"), epp("check"), domain("check"), domain("name")])


def check(context: Context) -> bytes:
    command, ours = context.command, context.names
    reasons = dict(_refusals(context, ours))
    if not reasons:
        return context.forward(context.data)
    withheld = set(reasons)
    if any(namespace(each) not in extensions.SERVED for each in command.frame.extensions):
        # Fees or claims are owed for a refused name too. A malformed one would fail them all.
        withheld = {name.text for name in ours if name.problem}
    if withheld.issuperset(command.names):
        data = domain.new("chkData")
        _merge(data, command.names, reasons)
        return result_codes.success(data, command.frame.transaction)

    response = Response(context.forward(_without(command.frame, withheld)))
    if not (response.accepted or response.failed):
        raise RefusalError(Code.FAILED)
    answers = response.domain_data("chkData")
    if answers is None:
        return response.data
    _merge(answers, command.names, reasons)
    return documents.serialize(response.root)


def _refusals(context: Context, names: Sequence[Name]) -> Iterator[tuple[str, str]]:
    # One request serves them all, unless a language tag means different tables in their zones.
    tables = {zone: context.table(zone) for zone in {n.zone for n in names if not n.problem}}
    by_table: dict[str | None, list[Name]] = defaultdict(list)
    for name in names:
        if name.problem:
            yield name.text, _MALFORMED
        else:
            by_table[tables[name.zone]].append(name)
    for table, members in by_table.items():
        for name, result in zip(members, _ask(context, table, members), strict=True):
            if result.available is not True:
                yield name.text, _reason(result)


def _ask(context: Context, table: str | None, names: list[Name]) -> list[LabelResult]:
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
    if any(reason.code == "idn_only" for reason in result.reasons):
        return _IDN_ONLY
    return _TAKEN if result.conflicts else _NOT_IN_TABLE


def _without(frame: Frame, names: set[str]) -> bytes:
    if not names:
        return frame.data
    root = copy.deepcopy(frame.root)
    for element in root.findall(_NAMES):
        if token(element) in names:
            documents.remove(element)
    return documents.serialize(root)


def _merge(data: Element, names: list[str], reasons: Mapping[str, str]) -> None:
    """One answer for each name as asked, however the registry ordered or spelt its own."""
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
