"""`lambdaq check`."""

from pathlib import Path
from typing import Annotated

import typer

from lambdaq_qiskit.cli import options
from lambdaq_qiskit.cli.terminal import error_text, note
from lambdaq_qiskit.errors import LambdaQError


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Programs or circuits.")],
    entry: options.Entry = None,
    arg: options.Args = None,
    seed: options.Seed = None,
) -> None:
    """Report the errors in programs."""
    args = options.parse_args(arg)

    from lambdaq_qiskit.frontends import check_program

    errors = []
    for path in files:
        try:
            check_program(path, entry, args, seed)
        except LambdaQError as error:
            errors.append(error_text(error))
        else:
            print(f"{path}: ok")
    if errors:
        note("\n\n".join(errors))
        raise typer.Exit(1)
