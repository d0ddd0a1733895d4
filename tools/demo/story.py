"""What the demo asks, and its replies in words."""

import time
from typing import Any

from lgr_engine import content_version
from tools.demo.workers import TABLES, ZONE, Workers
from worker.cli.output import width_of

_HOLDER = {"registrar": "registrar-1", "registrant": "contact-1"}
_STRANGER = {"registrar": "registrar-2", "registrant": "contact-2"}


def tell_story(workers: Workers) -> None:
    print(f"{workers.description}, for .{ZONE}, with the tables {', '.join(TABLES)}.")

    _heading("May these German labels be registered?")
    for label in ("straße", "café"):
        _say_result(_check(workers, label, table="de"))

    _heading("Which variants could their holders have too?")
    for label in ("straße", "联想"):
        _variants(workers, label)

    _heading(f"A customer registers cop.{ZONE}, in Latin letters.")
    _register(workers, "cop", _HOLDER)

    _heading("A stranger asks for two Cyrillic names.")
    for label in ("сор", "мир"):
        _say_result(_check(workers, label, **_STRANGER))

    _heading("The stranger tries to register the first all the same.")
    _register(workers, "сор", _STRANGER)

    _heading("We add é to the file of the German table. Nothing is restarted.")
    version = _add_to_table(workers, "de", "é")
    # A worker logs a version just before it serves it.
    while (result := _check(workers, "café", table="de"))["table_version"] != version:
        time.sleep(0.05)
    _say_result(result)


def _check(workers: Workers, label: str, **more: str) -> Any:
    return workers.ask("check", zone=ZONE, labels=[label], **more)["results"][0]


def _say_result(result: dict[str, Any]) -> None:
    label = result["input"]
    if result["available"]:
        _say(label, f"available, as {result['a_label']}.{ZONE}")
    else:
        causes = [_reason(each) for each in result["reasons"]]
        causes += [_conflict(each) for each in result["conflicts"]]
        _say(label, f"refused: {'; '.join(causes)}")


def _reason(reason: dict[str, Any]) -> str:
    if reason["code"] != "not_in_repertoire":
        return str(reason["message"])
    letter = chr(int(reason["code_point"].removeprefix("U+"), 16))
    return f"the table has no {letter} ({reason['code_point']})"


def _conflict(held: dict[str, Any]) -> str:
    return f"it is a variant of {held['u_label']}.{held['zone']}, which is held"


def _variants(workers: Workers, label: str) -> None:
    wanted = ["allocatable", "activated"]
    (result,) = workers.ask("variants", zone=ZONE, labels=[label], dispositions=wanted)["results"]
    listed = [f"{each['u_label']} ({each['disposition']})" for each in result["variants"]]
    _say(label, ", ".join(listed) or "none")


def _register(workers: Workers, label: str, holder: dict[str, str]) -> None:
    reply = workers.ask("register", zone=ZONE, label=label, **holder)
    if reply["ok"]:
        _say(label, "registered to {registrant} at {registrar}".format_map(reply["package"]))
    else:
        _say(label, f"refused: {reply['error']['message']}")


def _add_to_table(workers: Workers, table: str, letter: str) -> str:
    """Returns the table's new version, once every worker has logged it."""
    path = workers.tables / f"{table}.xml"
    entry = f'  <char cp="{ord(letter):04X}"/>\n  </data>'
    changed = path.read_bytes().replace(b"</data>", entry.encode())
    path.write_bytes(changed)
    version = content_version(changed)
    for worker in workers.each:
        worker.wait_for(f"table {table!r} is at version {version}")
    _say(table, f"reloaded, as version {version}")
    return version


def _heading(text: str) -> None:
    print(f"\n{text}", flush=True)


def _say(subject: str, text: str) -> None:
    print(f"  {subject}{' ' * (8 - width_of(subject))}{text}", flush=True)
