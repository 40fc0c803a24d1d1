"""What a program can rely on, as plain data. It looks only at public names and at --help."""

import dataclasses
import inspect
import re
import typing

import gpurel

COMMANDS = ["estimate", "availability", "bounds", "lifetime", "redundancy", "signature", "inspect"]
COMMANDS += ["design new", "design add", "design place", "report", "merge", "doctor", "run", ""]
COMMANDS += ["supply"]


def keywords(function):
    """Each one's default as text, or None if it has none to show."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind == parameter.VAR_KEYWORD:
            (group,) = typing.get_args(parameter.annotation)
            found |= dict.fromkeys(group.__annotations__)
        elif parameter.kind != parameter.VAR_POSITIONAL:
            found[name] = None if parameter.default is parameter.empty else repr(parameter.default)
    return found


def positions(function):
    parameters = inspect.signature(function).parameters.values()
    by_place = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    return [each.name for each in parameters if each.kind in by_place]


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*dir(kind), *(each.name for each in fields)} - set(dir(BaseException))
    return sorted(name for name in names if not name.startswith("_"))


def python_surface():
    public = {name: getattr(gpurel, name) for name in gpurel.__all__}
    public["Result.run"] = type(gpurel.estimate([(1, 2)]).run)
    return {
        name: {
            "members": members(each),
            "bases": [base.__name__ for base in each.__mro__ if base.__module__ == "builtins"],
        }
        if inspect.isclass(each)
        else {"positions": positions(each), "keywords": keywords(each)}
        for name, each in public.items()
    }


def flags(help_text):
    """Each flag, and whether it takes a value."""
    found = {}
    for usage in re.findall(r"(?m)^  (-\S+(?: \S+)*)", help_text):
        takes_value = not usage.split()[-1].startswith("-")
        found |= dict.fromkeys(re.findall(r"--?[a-z][\w-]*", usage), takes_value)
    return found


def field_paths(value, above=""):
    """Such as `spectrum[].z`. What is inside `record` is gpurel's own, and may be migrated."""
    if isinstance(value, list):
        return {path for item in value for path in field_paths(item, f"{above}[]")}
    if not isinstance(value, dict) or above.endswith("record"):
        return {above}
    return {above}.union(*(field_paths(each, f"{above}.{key}") for key, each in value.items()))
