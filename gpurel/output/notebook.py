"""Progress and partial results in a Jupyter kernel. They need no widgets."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpurel.model.ending import Progress

_SECONDS_BETWEEN_LOOKS = 0.5


def is_in_notebook() -> bool:
    return "ipykernel" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


def show_in_notebook(thing: object) -> None:
    if is_in_notebook():
        _display(thing)


@contextmanager
def notebook_bar() -> Iterator[Progress]:
    """A short run shows none, and the bar goes once the work is done."""
    started = shown = time.monotonic()
    handle: Any = None

    def show(done: float, total: float) -> None:
        nonlocal shown, handle
        if (now := time.monotonic()) - shown < _SECONDS_BETWEEN_LOOKS or not 0 < done <= total:
            return
        shown, words = (
            now,
            f"{done / total:.0%}, {(now - started) * (total / done - 1):,.0f} s left",
        )
        bar = f'<progress value="{done / total:.3f}"></progress> {words}'
        data = {"text/html": bar, "text/plain": words}
        if handle:
            handle.update(data, raw=True)
        else:
            handle = _display(data, raw=True, display_id=True)

    try:
        yield show
    finally:
        if handle:
            handle.update({"text/plain": ""}, raw=True)


def _display(thing: object, **how: bool) -> Any:
    return sys.modules["IPython.display"].display(thing, **how)
