"""Writes gpurel/__init__.pyi, which spells out every keyword of every public function.

Some editors cannot complete the keywords of `**options: Unpack[Group]`, so they read this stub.
A test fails when it is out of date. Run `python .ci/stub.py` to write it again.
"""

import inspect
import re
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_overloads

import gpurel
from gpurel.analyses import opening, reuse
from gpurel.analyses.keywords import spelled_out
from gpurel.model import argument_types

STUB = Path(__file__).parents[1] / "gpurel" / "__init__.pyi"
_HEADING = """\
# Written by .ci/stub.py from the options in gpurel/model/options.py. Do not edit it.

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, overload

"""


def _aliases() -> dict[str, tuple[str, Any]]:
    """The module and the value of each type alias, by its name."""
    found = {
        name: (argument_types.__name__, value)
        for name, value in vars(argument_types).items()
        if get_origin(value) or getattr(value, "__module__", "") == argument_types.__name__
    }
    found["Saved"] = opening.__name__, opening.Saved
    found["Several"] = reuse.__name__, reuse.Several
    return found


def _members(annotation: Any) -> list[Any]:
    is_union = get_origin(annotation) in (Union, UnionType)
    return list(get_args(annotation)) if is_union else [annotation]


def _written(annotation: Any) -> str:
    """Uses the widest aliases that fit, since Python has flattened the unions."""
    left, names = _members(annotation), []
    for name, (_, value) in sorted(_aliases().items(), key=lambda each: -len(_members(each[1][1]))):
        if all(member in left for member in _members(value)):
            left = [member for member in left if member not in _members(value)]
            names.append(name)
    others = ["None" if each is NoneType else inspect.formatannotation(each) for each in left]
    return " | ".join([*names, *(re.sub(r"(?:\w+\.)+", "", text) for text in others)])


def _declaration(function: Any) -> str:
    signature, lines = inspect.signature(function), []
    for each in signature.parameters.values():
        if each.kind == each.KEYWORD_ONLY and not any(line[0] == "*" for line in lines):
            lines.append("*")
        star = "*" * (each.kind == each.VAR_POSITIONAL)
        default = "" if each.default is each.empty else f" = {each.default!r}".replace("'", '"')
        lines.append(f"{star}{each.name}: {_written(each.annotation)}{default}")
    parameters = "".join(f"    {line},\n" for line in lines)
    returned = _written(signature.return_annotation)
    return f"def {function.__name__}(\n{parameters}) -> {returned}: ...\n"


def stub_text() -> str:
    public = {name: getattr(gpurel, name) for name in gpurel.__all__}
    functions = ""
    for function in filter(inspect.isfunction, public.values()):
        variants = [f"@overload\n{_declaration(spelled_out(f))}" for f in get_overloads(function)]
        functions += "".join(variants) or _declaration(function)
    homes = {name: each.__module__ for name, each in public.items() if inspect.isclass(each)}
    used = set(re.findall(r"\w+", functions))
    homes |= {name: module for name, (module, _) in _aliases().items() if name in used}
    imports = sorted(f"from {module} import {name}\n" for name, module in homes.items())
    names = "".join(f'    "{name}",\n' for name in public)
    return f"{_HEADING}{''.join(imports)}\n__all__ = [\n{names}]\n__version__: str\n\n{functions}"


if __name__ == "__main__":
    STUB.write_text(stub_text())
