"""Gives a function that takes `**options: Unpack[Group]` a signature with each of its keywords."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, get_args

from gpurel.model.options import Given, declared, is_required, type_of

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def spelled_out(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """`help` and notebooks then show every keyword, and a wrong one raises a TypeError."""
    signature = inspect.signature(function)
    *by_place, options = signature.parameters.values()
    (group,) = get_args(options.annotation)
    keywords = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if is_required(group, name) else option.default,
            annotation=type_of(group, name),
        )
        for name, option in declared(group).items()
    ]

    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **given: _Arguments.kwargs) -> _Returned:
        arguments_by_name(checked, arguments, given)
        return function(*arguments, **given)

    vars(checked)["__signature__"] = signature.replace(parameters=[*by_place, *keywords])
    return checked


def arguments_by_name(
    function: Callable[..., object], arguments: tuple[Any, ...], keywords: Given
) -> Given:
    """Raises a TypeError that names the function, if its signature does not allow the call."""
    try:
        return inspect.signature(function).bind(*arguments, **keywords).arguments
    except TypeError as error:
        raise TypeError(f"{function.__name__}() {error}") from None


def without_defaults(function: Callable[..., object], given: Given) -> dict[str, Any]:
    """Leaves out each argument that is None, or that is the default."""
    parameters = inspect.signature(function).parameters
    return {
        name: value
        for name, value in given.items()
        if value is not None
        and not (isinstance(value, str | bool) and value == parameters[name].default)
        and value is not parameters[name].default
    }
