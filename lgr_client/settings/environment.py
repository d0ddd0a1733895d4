"""`LGR_<SECTION>_<KEY>`, laid over the file."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from msgspec import Struct, inspect

from lgr_client.errors import SettingsError
from lgr_client.settings import keys
from lgr_client.settings.section import Section

_PREFIX = "LGR_"

# For a Service named lgr-broker, Kubernetes gives every pod of the namespace LGR_BROKER_PORT,
# LGR_BROKER_SERVICE_HOST, LGR_BROKER_PORT_5672_TCP_ADDR and more.
_SERVICE_LINK = re.compile(
    r"_SERVICE_(HOST|PORT\w*)=|_PORT=(tcp|udp|sctp)://|_PORT_\d+_(TCP|UDP|SCTP)(_[A-Z]+)?="
)
_BOOLEANS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(
    ("false", "no", "off", "0"), False
)


class Variable(Struct, frozen=True):
    name: str
    section: str
    key: str
    text: str
    has_file: bool
    """`<name>_FILE` is set too."""

    def set_in(self, values: dict[str, Any], section: type[Section]) -> None:
        name, key, kinds = self.name, self.key, keys.key_types(section)
        if key not in kinds:
            raise SettingsError(f"{name}: unknown key `{key}`; {keys.hint(key, kinds)}")
        if self.has_file and key in keys.secret_keys(section):
            raise SettingsError(f"{name} and {name}_FILE are both set; keep one")
        # Either form of a secret in the environment replaces either form in the file.
        secret = key.removesuffix(keys.FILE_SUFFIX)
        if secret in keys.secret_keys(section):
            values.pop(secret, None)
            values.pop(secret + keys.FILE_SUFFIX, None)
        values[key] = parse(self.text, kinds[key])


def variables(environment: Mapping[str, str], sections: Collection[str]) -> Iterator[Variable]:
    """Those that name none of the sections are not ours, and are left alone."""
    for name, text in sorted(environment.items()):
        section, _, key = name.removeprefix(_PREFIX).lower().partition("_")
        ours = name.startswith(_PREFIX) and section in sections and key
        if ours and not _SERVICE_LINK.search(f"{name}={text}"):
            yield Variable(name, section, key, text, f"{name}_FILE" in environment)


def parse(text: str, kind: inspect.Type) -> object:
    """Read text as its type. What does not fit is passed on, for the type check to refuse."""
    options = {type(option) for option in keys.alternatives(kind)}
    item_kind = keys.item_type(kind)
    if item_kind is not None and not text.lstrip().startswith("["):
        return [parse(item.strip(), item_kind) for item in re.split("[,\n]", text) if item.strip()]
    if item_kind is not None or inspect.DictType in options:
        import tomllib  # Slow to import.

        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {text}")["value"]
    if inspect.BoolType in options:
        return _BOOLEANS.get(text.strip().lower(), text)
    if options & {inspect.IntType, inspect.FloatType}:
        for number in (int, float):
            with suppress(ValueError):
                return number(text)
    return text
