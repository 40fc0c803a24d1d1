"""Reads a config file: a command's name, and its flags as keys."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpurel.model.errors import error_at
from gpurel.model.option_groups import OutputOptions
from gpurel.model.options import OPTIONS
from gpurel.model.words import listed, plain, quoted, suggestion
from gpurel.readers.files.toml_tables import read_toml
from gpurel.readers.graphs.topohub_data import PREFIX

_PATH_KEYS = [name for name, option in OPTIONS.items() if option.holds in ("input", "output")]
_OUTPUT_KEYS = ("json", *OutputOptions.__annotations__)


def read_config(path: str, commands: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Returns the command's name, and its settings as a command line would give them."""
    table = read_toml(path)
    name = next((table.pop(key) for key in list(table) if plain(key) == "command"), None)
    if not isinstance(name, str) or name not in commands:
        found = "it has no `command`" if name is None else f"`command` is {name!r}"
        raise error_at(path, None, f"{found}. Set it to one of {listed(list(commands))}.")

    if name == "redundancy" and any(plain(key).startswith("block") for key in table):
        # The file is the system too.
        table = {key: value for key, value in table.items() if plain(key) in _OUTPUT_KEYS}
        table["system"] = Path(path).name
    parameters: dict[str, Any] = {}
    for parameter in commands[name].params:
        parameters |= dict.fromkeys(map(plain, [parameter.name, *parameter.opts]), parameter)
    settings: dict[str, Any] = {}
    for key, value in table.items():
        parameter = parameters.get(plain(key))
        if parameter is None:
            known = {each.name for each in parameters.values()}
            hint = suggestion(key, known) or f" See `gpurel {name} --help`."
            raise error_at(path, None, f"{name} has no key {quoted(key)}.{hint}")
        if parameter.name in settings:
            raise error_at(path, None, f"{quoted(parameter.name)} is set twice.")
        settings[parameter.name] = _as_flag_value(key, value, parameter, path)
    for key in _PATH_KEYS:
        if isinstance(value := settings.get(key), list):
            settings[key] = [_beside(path, each) for each in value]
        elif value is not None:
            settings[key] = _beside(path, value)
    return name, settings


def _beside(config: str, name: str) -> str:
    is_file = name != "-" and not name.startswith(PREFIX)
    return str(Path(config).parent / Path(name).expanduser()) if is_file else name


def _as_flag_value(key: str, value: Any, parameter: Any, path: str) -> bool | str | list[str]:
    if getattr(parameter, "is_flag", False):
        if not isinstance(value, bool):
            raise error_at(path, None, f"{key} is {value!r}, but it must be true or false.")
        return value
    if isinstance(value, dict) and parameter.multiple:
        value = [f"{ours}={theirs}" for ours, theirs in value.items()]
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, bool | dict | list) for item in items):
        raise error_at(path, None, f"{key} is {value!r}, but it must be a number or text.")
    texts = [str(item).replace("\xa0", " ").strip() for item in items]
    if not all(text.isprintable() for text in texts):
        way_out = "Write a Windows path in 'single quotes'."
        raise error_at(path, None, f"{key} is {value!r}, with a control character. {way_out}")
    return texts if parameter.multiple or parameter.nargs == -1 else ",".join(texts)
