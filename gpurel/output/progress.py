"""A progress bar with the time left, on a terminal or in a notebook."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from gpurel.model.ending import Progress
from gpurel.model.notices import LOGGER
from gpurel.output.notebook import is_in_notebook, notebook_bar

_LONG_READ = 5_000_000


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress]:
    if is_in_notebook() and not quiet:
        with notebook_bar() as show:
            yield show
        return
    if quiet or sys.stderr is None or not sys.stderr.isatty():
        yield lambda done, total: None
        return

    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def reading_progress(quiet: bool) -> Iterator[Progress]:
    """Shows nothing for a table that is read in a few seconds. A log gets one line."""
    with ExitStack() as stack:
        bars: list[Progress] = []

        def show(rows_read: float, rows: float) -> None:
            if rows >= _LONG_READ and not quiet:
                if not bars:
                    LOGGER.warning(f"Reading about {rows:,.0f} rows. That will take a while.")
                    bars.append(stack.enter_context(progress_bar(quiet)))
                # With no count, the bar pulses.
                if rows_read:
                    bars[0](rows_read, rows)

        yield show
