"""Saves a release's files and its surface: python -m tests.release.save FOLDER_NAME

Run it once, on the commit that is released. Never run it again for that release.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from tests.release import surface
from tests.release.runs import QUERIES, RUNS, SAMPLED, STOPPED, halved

RELEASES = Path(__file__).parents[1] / "data" / "released"

# Runs the command, and presses Ctrl-C once the first batch of contraction is in the checkpoint.
_STOPPING = """
from gpurel.cli import main
from gpurel.runs.journal import Journal

def add_and_stop(journal, experiment, batch, add=Journal.add):
    add(journal, experiment, batch)
    if experiment.tuning:
        raise KeyboardInterrupt

Journal.add = add_and_stop
main()
"""


def save(folder):
    inputs = shutil.copytree(RELEASES / "inputs", folder / "inputs")

    def printed(*words):
        command = [sys.executable, "-m", "gpurel", *words]
        return subprocess.run(
            command, cwd=inputs, check=True, capture_output=True, text=True
        ).stdout

    headings = {}
    for name, words in RUNS.items():
        saved = json.loads(printed(*words, "--json", "--output", "table.csv"))
        (folder / f"{name}.json").write_text(json.dumps(saved, separators=(",", ":")) + "\n")
        headings[name] = (inputs / "table.csv").read_text().splitlines()[0].split(",")
    for name, words in SAMPLED.items():
        printed(*halved(words), "--checkpoint", name)
        shutil.move(inputs / name, folder / f"{name}.checkpoint")
    for name in STOPPED:
        words = [*RUNS[name], "--batch-size", "320", "--checkpoint", name]
        subprocess.run([sys.executable, "-c", _STOPPING, *words], cwd=inputs, capture_output=True)
        shutil.move(inputs / name, folder / f"{name}.stopped.checkpoint")
    found = {
        "python": surface.python_surface(),
        "flags": {
            name: surface.flags(printed(*name.split(), "--help")) for name in surface.COMMANDS
        },
        "csv": headings,
        "queries": {
            name: sorted(surface.field_paths(json.loads(printed(*words, "--json"))))
            for name, words in QUERIES.items()
        },
    }
    (folder / "surface.json").write_text(json.dumps(found, indent=1) + "\n")
    shutil.rmtree(inputs)


if __name__ == "__main__":
    save(RELEASES / sys.argv[1])
