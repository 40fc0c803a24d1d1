"""The two ways that gpurel refuses to go on."""


class InputError(ValueError):
    """A network, file or option is wrong. The message names the cause and the way out."""


class BackendError(RuntimeError):
    """The machine or a backend failed, through no fault of the input."""


def error_at(name: str, line: int | None, cause: str) -> InputError:
    """An error that names its place in a file."""
    return InputError(f"{name}: {cause}" if line is None else f"{name}, line {line}: {cause}")
