"""The ways that an analysis can end with no full answer."""

from typing import Any


class InputError(ValueError):
    """A network, file or option is wrong. The message names the cause and the way out."""


class BackendError(RuntimeError):
    """The machine or a backend failed, through no fault of the input.

    If only saving failed, `result` is the answer. Otherwise it is None.
    """

    result: Any = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a run. `result` is the answer so far, marked as partial."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"stopped after {self.result.run.trials:,} trials"

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return [
            f"The run was {self}. To keep its result so far, run this next:",
            "    import sys; result = sys.last_value.result",
        ]


def error_at(name: str, line: int | None, cause: str) -> InputError:
    """An error that names its place in a file."""
    return InputError(f"{name}: {cause}" if line is None else f"{name}, line {line}: {cause}")
