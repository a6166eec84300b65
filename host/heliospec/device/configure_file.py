"""An instrument's configuration as a TOML or JSON file, and the files that go into one."""

import json
import ssl
import tomllib
from pathlib import Path
from typing import Any

from heliospec.errors import InputError
from heliospec.formats.files import check_limit, read_bytes
from heliospec_core import config

MAX_BYTES = 100_000

_BEGIN = "-----BEGIN CERTIFICATE-----"


def read_config(path: str | Path) -> dict[str, Any]:
    """The keys of a file, not yet checked. An error never quotes the file, which may be secret."""
    parse = tomllib.loads if _is_toml(path) else json.loads
    text = _text(path)
    try:
        keys = parse(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    if not isinstance(keys, dict) or not keys:
        raise InputError(f"{path}: holds no table of settings")
    return keys


def write_config(keys: dict[str, Any], path: str | Path) -> None:
    """Write a checked configuration, without its secrets."""
    check_target(path)
    keys = config.without_secrets(keys)
    text = _toml(keys) if _is_toml(path) else json.dumps(keys, indent=2, ensure_ascii=False) + "\n"
    Path(path).write_text(text, "utf-8")


def check_target(path: str | Path) -> None:
    """Refuse a file to write, unless it is new or an earlier configuration with no secrets."""
    _is_toml(path)
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: its folder does not exist")
    if Path(path).is_file() and Path(path).stat().st_size:
        try:
            earlier = config.checked(read_config(path))
        except (InputError, config.ConfigError):
            raise InputError(f"{path}: is not a configuration, so it won't be replaced") from None
        if earlier != config.without_secrets(earlier):
            raise InputError(f"{path}: holds passwords, which would be lost: choose another name")


def read_password(path: str | Path) -> str:
    """The first line of a file."""
    return _text(path).partition("\n")[0].removesuffix("\r")


def read_certificate(path: str | Path) -> str:
    """The one PEM certificate in a file, without any key or remark that lies beside it."""
    _, *certificates = _text(path).split(_BEGIN)
    if len(certificates) != 1:
        raise InputError(f"{path}: holds {len(certificates)} PEM certificates, and one is needed")
    body, footer, _ = certificates[0].partition("-----END CERTIFICATE-----")
    pem = f"{_BEGIN}{body}{footer}\n"
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=pem)
    except (ssl.SSLError, TypeError):
        raise InputError(f"{path}: its certificate is damaged") from None
    return pem


def _is_toml(path: str | Path) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix not in (".toml", ".json"):
        raise InputError(f"{path}: the file's name must end in .toml or .json")
    return suffix == ".toml"


def _text(path: str | Path) -> str:
    data = read_bytes(str(path))
    check_limit(str(path), len(data), MAX_BYTES, "bytes")
    try:
        return data.decode("utf-8-sig")
    except UnicodeError:
        raise InputError(f"{path}: is not UTF-8 text") from None


def _toml(keys: dict[str, Any]) -> str:
    def lines(table: dict[str, Any]) -> str:
        # JSON's numbers and strings are TOML's too, but for a bare DEL.
        return "".join(
            f"{key} = {json.dumps(value, ensure_ascii=False)}\n".replace("\x7f", "\\u007f")
            for key, value in table.items()
            if isinstance(value, str | int | float)
        )

    blocks = [lines(keys)]
    for key, value in keys.items():
        if isinstance(value, dict):
            blocks.append(f"[{key}]\n{lines(value)}")
        elif isinstance(value, list):
            blocks += [f"[[{key}]]\n{lines(item)}" for item in value]
    return "\n".join(blocks)
