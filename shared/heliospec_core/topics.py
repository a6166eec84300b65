"""Where messages go: a broker's address, and the topics PREFIX/DEVICE/KIND under it."""

DEFAULT_PREFIX = "heliospec"

# From a station
RECORD, SUMMARY, STATUS, REPLY = "record", "summary", "status", "reply"
# To a station
ACK, COMMAND = "ack", "command"

_FORM = "a broker's URL has the form mqtt://HOST[:PORT][/PREFIX], or mqtts:// for TLS"


class Broker:
    """A parsed mqtt[s]://[LOGIN@]HOST[:PORT][/PREFIX]. No error or `str` of it shows the login."""

    def __init__(self, url: str) -> None:
        scheme, _, rest = url.partition("://")
        self.login, _, rest = rest.rpartition("@")
        address, _, prefix = rest.partition("/")
        self.tls = scheme == "mqtts"
        self.prefix = prefix.strip("/") or DEFAULT_PREFIX
        port = "8883" if self.tls else "1883"
        if ":" in address and not address.endswith("]"):
            address, _, port = address.rpartition(":")
        self.host = address.strip("[]")
        if scheme not in ("mqtt", "mqtts") or not self.host or " " in self.host:
            raise ValueError(_FORM)
        if not (port and all(c in "0123456789" for c in port) and int(port) < 65536):
            raise ValueError(_FORM)
        if len(self.prefix) > 100 or any(c in "+#$?" or c <= " " for c in self.prefix):
            raise ValueError("a topic prefix has up to 100 characters, and no space, +, #, $ or ?")
        self.port = int(port)

    def __str__(self) -> str:
        scheme = "mqtts" if self.tls else "mqtt"
        host = "[" + self.host + "]" if ":" in self.host else self.host
        path = "" if self.prefix == DEFAULT_PREFIX else "/" + self.prefix
        return f"{scheme}://{host}:{self.port}{path}"

    def topic(self, device: str, kind: str) -> str:
        """The topic for one kind of message from or to a device."""
        return f"{self.prefix}/{device}/{kind}"


def is_device_id(text: str) -> bool:
    """Whether this is 16 hexadecimal digits, in lower case."""
    return len(text) == 16 and not text.strip("0123456789abcdef")
