"""The command, or the Python call, that gives a result again."""

import os
import shlex
from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

from gpurel.model.options import ARGUMENTS, INPUT_FILES, OPTIONS, Given, flag_of
from gpurel.model.parse import number_spans
from gpurel.records.results import ResultData


def repeat_of(function: str, given: Given, result: ResultData | None = None) -> str:
    """`given` has the keywords that were set. The seed is the result's, if it made a difference."""
    chosen = {name: given[name] for name in sorted(given) if OPTIONS[name].changes_answer}
    chosen.pop("seed", None)
    is_random = result and (result.run.trials or result._record.command == "design")
    if result and is_random and result.run.seed is not None:
        chosen["seed"] = result.run.seed
    places = [chosen.pop(name) for name in ARGUMENTS if name in chosen]
    paths = places[0] if function in ("report", "merge") else places
    others = [value for name, value in chosen.items() if name in INPUT_FILES]
    if all(map(_is_path, [*paths, *others])) and all(map(_is_plain, chosen.values())):
        words = [
            f"./{path}" if path[:1] == "-" != path else path for path in map(os.fsdecode, paths)
        ]
        flags = [word for name, value in chosen.items() for word in _flags(name, value)]
        return shlex.join(["gpurel", *function.split("_"), *words, *flags])
    first = next((name for name in ARGUMENTS if name in given), "")
    arguments = [_in_python(first, value) for value in places]
    arguments += [f"{name}={_in_python(name, value)}" for name, value in chosen.items()]
    return f"gpurel.{function}({', '.join(arguments)})"


def after(earlier: Mapping[str, ResultData], last: str) -> str:
    """With a comment on how each result that it reads was made."""
    made = [f"{name}: {each.run.repeat}" for name, each in earlier.items() if each.run.repeat]
    return "".join(f"# {line}\n" for line in "\n".join(made).splitlines()) + last


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_single(value: object) -> bool:
    return _is_path(value) or isinstance(value, Real)


def _is_plain(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_single, [*value, *value.values()]))
    return _is_single(value) or (isinstance(value, Collection) and all(map(_is_single, value)))


def _flags(name: str, value: Any) -> list[str]:
    flag = flag_of(name)
    if isinstance(value, bool):
        return [flag] if value else ["--no-header"] * (name == "header")
    if isinstance(value, Mapping):
        texts = [f"{key}={each}" for key, each in value.items()]
    elif name == "levels":
        texts = _spans(value)
    else:
        texts = [str(each) for each in ([value] if _is_single(value) else value)]
    if OPTIONS[name].holds == "numbers" and texts:
        texts = [",".join(map(_number, ",".join(texts).split(",")))]
    return [
        word for text in texts for word in ([f"{flag}={text}"] if text[:1] == "-" else [flag, text])
    ]


def _spans(levels: object) -> list[str]:
    joined: list[range] = []
    for span in number_spans(levels, "--levels"):
        is_next = joined and joined[-1].stop == span.start
        joined.append(range(joined.pop().start, span.stop) if is_next else span)
    return [f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in joined]


def _number(text: str) -> str:
    """1e4, 10000 and 10000.0 are written alike. Other text stays as it is."""
    try:
        number = Decimal(text).normalize()
    except ArithmeticError:
        return text
    is_short = -5 <= number.adjusted() < max(7, 2 * len(number.as_tuple().digits))
    return f"{number:f}" if is_short else f"{number:g}".replace("e+", "e")


def _in_python(name: str, value: object) -> str:
    """What is too large or too rich to write out goes by the keyword's name."""
    if isinstance(value, os.PathLike):
        return repr(os.fsdecode(value))
    is_literal = (name not in INPUT_FILES or isinstance(value, str)) and _is_literal(value)
    return repr(value) if is_literal else str(value) if isinstance(value, Real) else name


def _is_literal(value: object) -> bool:
    if isinstance(value, list | tuple | set | dict):
        items = value.items() if isinstance(value, dict) else value
        return all(map(_is_literal, items))
    return type(value) in (str, int, float, bool, range)
