"""The options that say how to read a network."""

from dataclasses import dataclass

from gpurel.options import one_of


@dataclass(frozen=True)
class Reading:
    format: str | None = None
    encoding: str | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    header: bool | None = None
    opposite_links: str = "auto"

    def __post_init__(self) -> None:
        one_of(self.opposite_links, "--opposite-links", ("auto", "merge", "parallel"))
