"""A setting that says where to listen or connect."""

_HIGHEST_PORT = 65_535


class Address:
    """`host:port`, with an IPv6 host in brackets. `:port` means every IPv4 interface."""

    __slots__ = ("host", "port")

    def __init__(self, text: str) -> None:
        host, colon, port = text.strip().rpartition(":")
        if not (colon and port.isascii() and port.isdigit() and int(port) <= _HIGHEST_PORT):
            raise ValueError("expected host:port, such as 127.0.0.1:9464")
        self.host = host.removeprefix("[").removesuffix("]") or "0.0.0.0"
        self.port = int(port)

    def __repr__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Address) and (self.host, self.port) == (other.host, other.port)

    def __hash__(self) -> int:
        return hash((self.host, self.port))
