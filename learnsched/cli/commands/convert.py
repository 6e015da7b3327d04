"""`learnsched convert`."""

from pathlib import Path
from typing import Annotated

import typer

from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.shared import File, notice
from learnsched.io.writer import check_output, write


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    output: Annotated[Path, typer.Option("--output", metavar="OUT", help="A .json or .xlsx file.")],
) -> None:
    """Save any input as an instance file or a workbook."""
    check_output(output, "an instance", [file])
    write(flags.read_aloud(file), output)
    notice(f"wrote {output}")
