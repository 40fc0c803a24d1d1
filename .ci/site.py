"""MkDocs hooks. The README is the site's first page, and its tables give the order of the rest."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

import gpurel

ROOT = Path(__file__).parents[1]
SECTIONS = {"guide": "Guide", "reference": "Reference", "methods": "Methods"}
# The theme keeps each cell on one line, and ours hold sentences.
WRAPPED_CELLS = ".rst-content table.docutils :is(td, th) { white-space: normal; }"


def on_config(config: Any) -> None:
    pages = re.findall(r"(?m)^\| \[docs/(\S+\.md)\]", (ROOT / "README.md").read_text("utf-8"))
    pages.insert(pages.index("reference/python.md") + 1, "reference/api.md")
    sections = [
        {title: [page for page in pages if page.startswith(folder)]}
        for folder, title in SECTIONS.items()
    ]
    config.nav = ["index.md", *sections, {"Extending it": ["architecture.md", "contributing.md"]}]


def on_files(files: Any, config: Any) -> None:
    for page, name in ("index.md", "README.md"), ("contributing.md", "CONTRIBUTING.md"):
        text = (ROOT / name).read_text("utf-8").replace("](docs/", "](")
        files.append(File.generated(config, page, content=text))
    files.append(File.generated(config, "css/tables.css", content=WRAPPED_CELLS))
    homes = (getattr(gpurel, name) for name in gpurel.__all__)
    entries = "".join(
        f"::: {each.__module__}.{each.__name__}\n    options:\n      show_root_full_path: false\n\n"
        for each in homes
    )
    files.append(File.generated(config, "reference/api.md", content=f"# API\n\n{entries}"))


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"\]\((?:\.\./)?((?:\.\./)?)CONTRIBUTING\.md", r"](\1contributing.md", markdown)
