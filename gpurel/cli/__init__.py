"""The `gpurel` command: parsing and printing, and nothing else.
commands.py lists the subcommands, whose flags come from model/options.py.
"""

from gpurel.cli.app import main

__all__ = ["main"]
