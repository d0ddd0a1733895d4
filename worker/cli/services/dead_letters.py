"""`lgr dead-letters`: list, replay or discard the requests that could not be answered."""

import asyncio
import sys
from enum import StrEnum
from typing import Annotated

import typer
from msgspec import Struct

from lgr_client.settings.broker import BrokerSettings, require_broker
from lgr_client.settings.keys import hint
from worker.amqp.dead_letters import DeadLetterQueue
from worker.amqp.letters import CAUSES, DeadLetter, LetterSummary, SortedLetters
from worker.cli.help import App
from worker.cli.options import ConfigOption, JsonOption
from worker.cli.output import CommandError, print_json, printable, tell
from worker.registry.bulk.job import scratch_database
from worker.settings import load_settings

app = App()

_SHOWN_CHARACTERS = 200
_MAX_QUEUE_NAME_BYTES = 255


class LetterAction(StrEnum):
    LIST = "list"
    REPLAY = "replay"
    DISCARD = "discard"


_DONE = {
    LetterAction.LIST: "listed",
    LetterAction.REPLAY: "replayed",
    LetterAction.DISCARD: "discarded",
}


class _Choice(Struct, frozen=True):
    ids: list[str]
    causes: list[str]
    limit: int | None

    def includes(self, letter: LetterSummary) -> bool:
        names = {str(name) for name in (letter.id, letter.correlation_id) if name is not None}
        by_id = not self.ids or not names.isdisjoint(self.ids)
        return by_id and (not self.causes or letter.cause in self.causes)


@app.command()
def dead_letters(
    action: Annotated[
        LetterAction, typer.Argument(metavar="list|replay|discard", help="What to do with them.")
    ] = LetterAction.LIST,
    config: ConfigOption = None,
    ids: Annotated[
        list[str] | None,
        typer.Option(
            "--id", metavar="ID", help="Only this request id or correlation id. May be repeated."
        ),
    ] = None,
    causes: Annotated[
        list[str] | None,
        typer.Option("--cause", metavar="CAUSE", help="Only this cause. May be repeated."),
    ] = None,
    limit: Annotated[int | None, typer.Option(min=1, metavar="N", help="At most so many.")] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Every letter; `discard` must be told so.")
    ] = False,
    reply_to: Annotated[
        str | None,
        typer.Option(
            metavar="QUEUE", help="With `replay`: answer here; '' means the results exchange."
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """List, replay or discard the requests that could not be answered.

    $ lgr dead-letters --config lgr.toml
    $ lgr dead-letters replay --cause crashed --config lgr.toml
    """
    if action is LetterAction.DISCARD and not (ids or causes or everything):
        raise CommandError("say what to discard: --id, --cause or --all")
    if reply_to is not None and action is not LetterAction.REPLAY:
        raise CommandError("--reply-to goes with `replay`")
    if reply_to and not (
        reply_to.isprintable() and len(reply_to.encode()) <= _MAX_QUEUE_NAME_BYTES
    ):
        raise CommandError("--reply-to is not the name of a queue")
    broker = require_broker(load_settings(config).broker)
    choice = _Choice(ids or [], causes or [], limit)
    with scratch_database() as scratch:
        letters = SortedLetters(scratch)
        count = asyncio.run(_go_through(broker, letters, action, choice, reply_to, json))
    tell(f"{count} dead letter{'' if count == 1 else 's'} {_DONE[action]}")


async def _go_through(
    broker: BrokerSettings,
    letters: SortedLetters,
    action: LetterAction,
    choice: _Choice,
    reply_to: str | None,
    json: bool,
) -> int:
    known = set(CAUSES)

    def keep_if_chosen(letter: DeadLetter) -> None:
        if letter.summary.cause in choice.causes:
            known.add(letter.summary.cause)
        if choice.includes(letter.summary):
            letters.add(letter)

    count = left = 0
    async with DeadLetterQueue.open(broker) as queue:
        await queue.read(keep_if_chosen)
        if unknown := {*choice.causes} - known:
            cause = min(unknown)
            raise CommandError(f"--cause: there is no cause {cause!r}; {hint(cause, known)}")
        for page in letters.pages(choice.limit):
            done = await queue.replay(page, reply_to) if action is LetterAction.REPLAY else page
            # On a thread, so that heartbeats go on while a pager keeps us waiting.
            await asyncio.to_thread(_print, [letter.summary for letter in done], json)
            if action is LetterAction.DISCARD:
                queue.discard(done)
            count, left = count + len(done), left + len(page) - len(done)
    if left:
        raise CommandError(f"the queue {broker.queue} is missing or full; {left} not replayed")
    return count


def _print(letters: list[LetterSummary], json: bool) -> None:
    for letter in letters:
        (print_json if json else _print_text)(letter)
    sys.stdout.flush()


def _print_text(letter: LetterSummary) -> None:
    heading = f"{letter.time or '-'}  {letter.cause}  id={'-' if letter.id is None else letter.id}"
    print(_shortened(heading))
    for line in filter(None, (letter.detail, letter.body)):
        print(f"    {_shortened(line)}")


def _shortened(text: str) -> str:
    return printable(text[:_SHOWN_CHARACTERS]) + ("..." if len(text) > _SHOWN_CHARACTERS else "")
