"""`lgr why`: whether a name is available, in plain words."""

from collections.abc import Iterator
from typing import Annotated

import typer
from msgspec import structs

from lgr_client.errors import RequestError
from worker.cli.help import App
from worker.cli.options import ConfigFile, JsonOption, as_text, service_of
from worker.cli.output import EXIT_ERROR, EXIT_FINDINGS, described, print_json, printable, tell
from worker.label_files import split_name
from worker.registry.policy.explanation import CollidingName, LetterMapping, NameExplanation
from worker.registry.policy.names import Holder
from worker.settings import load_settings

app = App()

_STANDINGS = {
    "active": "is held by",
    "inactive": "is not active, but is held by",
    "pending": "is being created for",
    "being_deleted": "is being deleted, and may yet be restored to",
    "deleted": "was deleted, and stays reserved with its variants for",
}
_POLICIES = {
    "same-registrant": "a variant goes only to the same registrant, at the same registrar",
    "same-registrar": "a variant goes only to the same registrar",
    "blocked": "a holder gets only the variants that come with the name",
}
_WHO = {
    "free": "Anyone could have it.",
    "own_variant": "Only {holder} could have it, and that is who asks.",
    "invalid": "Nobody could have it.",
    "exists": "Nobody else could have it while it is held.",
    "several_packages": "Nobody could have it, as it collides with names of separate packages.",
    "blocked_by_table": "Nobody could have it, not even the holder: it is a blocked variant.",
    "blocked_by_policy": "Nobody could have it, not even the holder.",
    "reserved": "Only {holder} could have it.",
    "activation_only": "Only {holder} could have it, by activating it and not by registering it.",
    "in_transfer": "Only the holder could have it, once the pending transfer is settled.",
    "unknown_holder": "Nobody could have it until the store knows one holder for the package; "
    "`lgr registry sync` can tell it.",
}


@app.command()
def why(
    names: Annotated[
        list[str], typer.Argument(metavar="NAME", help="Full names, such as straße.example.")
    ],
    config: ConfigFile,
    registrar: Annotated[
        str | None, typer.Option(metavar="ID", help="The registrar who asks.")
    ] = None,
    registrant: Annotated[
        str | None, typer.Option(metavar="ID", help="The registrant it asks for.")
    ] = None,
    table: Annotated[
        list[str] | None,
        typer.Option("--table", "-t", metavar="ID", help="A table that the create would name."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Say why a name is not available, and who could have it.

    Exits with 0 if all names are available, 1 if one is not, and 2 on an error.

    $ lgr why strasse.example --config lgr.toml
    """
    settings, texts = load_settings(config), list(map(as_text, names))
    asker = Holder.of(registrar and as_text(registrar), registrant and as_text(registrant))
    zones = [zone for text in texts if (zone := split_name(text.strip())[1]) is not None]
    status, separator = 0, ""
    with service_of(settings, zones) as service:
        for text in texts:
            try:
                answer = service.explain(text, asker, list(map(as_text, table or ())))
            except RequestError as error:
                known = f"; the zones are: {', '.join(settings.zones) or 'none'}"
                tell(f"lgr: {text[:300]}: {error}{known if error.code == 'unknown_zone' else ''}")
                status = EXIT_ERROR
                continue
            if json:
                print_json({"input": text} | structs.asdict(answer))
            else:
                print(separator + "\n  ".join(map(printable, _sentences(answer))))
                separator = "\n"
            status = max(status, 0 if answer.available else EXIT_FINDINGS)
    raise typer.Exit(status)


def _sentences(answer: NameExplanation) -> Iterator[str]:
    verdict = "available" if answer.available else "not available"
    yield f"{_both_forms(answer.name, answer.ldh_name)} is {verdict}."
    if answer.cause == "free":
        accepted = f"The table {answer.table} accepts it" if answer.table else "It is plain ASCII"
        yield f"{accepted}, and it collides with no held name."
    elif answer.reasons and (answer.cause == "invalid" or answer.disposition == "invalid"):
        judge = "The zone" if answer.ldh_name else "IDNA2008"
        yield f"{f'The table {answer.table}' if answer.table else judge} refuses it:"
        yield from (f"  {described(reason)}" for reason in answer.reasons)
    for held in answer.conflicts:
        yield from _conflict(answer, held)
    if answer.policy:
        yield f"The policy is {answer.policy}: {_POLICIES[answer.policy]}."
    entitled = answer.reserved_for or Holder()
    who = _holder(entitled.registrar, entitled.registrant)
    if answer.policy == "same-registrar":
        who = f"a registrant of registrar {entitled.registrar}"
    yield _WHO[answer.cause].format(holder=who)


def _conflict(answer: NameExplanation, held: CollidingName) -> Iterator[str]:
    holding = f"{_STANDINGS[held.state]} {_holder(held.registrar, held.registrant)}"
    if held.activated_for:
        holding += f", as a variant of {held.activated_for}"
    name = _both_forms(held.name, held.ldh_name)
    if held.table is None and held.ldh_name.partition(".")[2] == answer.zone:
        yield f"It {holding}."
    elif held.table is None:
        yield f"It has the label of {name}, in a variant TLD. That name {holding}."
    else:
        kind = "a blocked" if held.disposition == "blocked" else "an allocatable"
        if held.disposition != "blocked" and any(each.table is None for each in answer.conflicts):
            # The package may have the label as it is, whatever the table makes of this pair.
            kind = "also a"
        yield f"It is {kind} variant of {name}, which {holding}."
        yield f"The table {held.table} links them:"
        yield from (f"  {_mapping(each)}" for each in held.mappings)


def _mapping(each: LetterMapping) -> str:
    source = f"{each.source} ({each.source_code_points})" if each.source else "nothing"
    target = f"{each.target} ({each.target_code_points})" if each.target else "nothing"
    return f"{source} becomes {target}" + (f", by a mapping of type {each.type}" * bool(each.type))


def _holder(registrar: str | None, registrant: str | None) -> str:
    parts = [
        f"registrant {registrant}" * bool(registrant),
        f"registrar {registrar}" * bool(registrar),
    ]
    return " at ".join(filter(None, parts)) or "a holder whom the store does not know"


def _both_forms(name: str, ldh_name: str | None) -> str:
    return name if ldh_name in (name, None) else f"{name} ({ldh_name})"
