"""MkDocs hooks. The README is the site's first page, and its tables give the order of the rest."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

import gpurel
from gpurel.cli.commands import COMMANDS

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
    entries = "".join(map(_api_entry, gpurel.__all__))
    files.append(File.generated(config, "reference/api.md", content=f"# API\n\n{entries}"))


def _api_entry(name: str) -> str:
    """The docstring, and then for a command's function, a table of all its keywords."""
    home = f"{getattr(gpurel, name).__module__}.{name}"
    entry = f"::: {home}\n    options:\n      show_root_full_path: false\n\n"
    for command in COMMANDS:
        if command.name.replace(" ", "_") == name:
            entry += "| Keyword | Meaning |\n| --- | --- |\n"
            for keyword, option in command.options.items():
                if keyword not in (command.argument, "json", *command.hidden):
                    entry += f"| `{keyword}` | {option.help} |\n"
    return f"{entry}\n"


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"\]\((?:\.\./)?((?:\.\./)?)CONTRIBUTING\.md", r"](\1contributing.md", markdown)
