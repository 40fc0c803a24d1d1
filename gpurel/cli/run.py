"""gpurel run"""

from typing import Annotated, Any

import typer

from gpurel.model.errors import InputError

# A flag also overrides the keys that say the same thing another way.
_RIVALS = [
    ("mtbf", "failure_rate", "failure_probability"),
    ("mttr", "repair_rate", "failure_probability"),
]


def run(
    context: typer.Context,
    config: Annotated[
        str, typer.Argument(metavar="CONFIG.toml", help="See configs/ for examples.")
    ],
) -> None:
    """Any other command, from a config file.

    The file has command = "estimate", then network and that command's flags as keys. Its paths
    are relative to it. Flags after CONFIG.toml override it.
    """
    from gpurel.cli.config import read_config

    if config.startswith("--"):
        raise InputError(f"Put the config file before {config}: gpurel run CONFIG.toml [FLAGS].")
    root = context.find_root()
    group: Any = root.command
    commands = {name: command for name, command in group.commands.items() if name != "run"}
    commands |= {f"design {name}": each for name, each in commands.pop("design").commands.items()}
    name, settings = read_config(config, commands)
    command = commands[name]
    with command.make_context(name, context.args, parent=root, default_map=settings) as inner:
        for rivals in _RIVALS:
            flagged = [key for key in rivals if _is_from_a_flag(inner, key)]
            if flagged:
                inner.params |= {key: None for key in rivals if key not in flagged}
        command.invoke(inner)


def _is_from_a_flag(context: typer.Context, key: str) -> bool:
    source = context.get_parameter_source(key)
    return source is not None and source.name == "COMMANDLINE"
