"""The command `learnsched convert`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.outputs import Output, write_all
from learnsched.cli.shared import File, flag
from learnsched.io.writer import check_output, write


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    outputs: Annotated[list[Path], flag("--output", "OUT", ".json or .xlsx; may be repeated.")],
) -> None:
    """Save any input as an instance file or a workbook."""
    for output in outputs:
        check_output(output, "an instance", [file])
    instance = flags.read_aloud(file)
    write_all(Output(path, partial(write, instance)) for path in outputs)
