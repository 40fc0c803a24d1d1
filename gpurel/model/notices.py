"""What the user should know about a run: said at once, and kept with the result."""

import logging
from collections.abc import Iterable

LOGGER = logging.getLogger("gpurel")


class Notices:
    def __init__(self, quiet: bool) -> None:
        self.texts: list[str] = []
        self.quiet = quiet

    def add(self, text: str) -> None:
        self.texts.append(text)
        if not self.quiet:
            LOGGER.warning(text)

    def add_once(self, text: str) -> None:
        if text not in self.texts:
            self.add(text)

    def extend(self, texts: Iterable[str]) -> None:
        for text in texts:
            self.add(text)
