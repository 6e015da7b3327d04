"""The command `learnsched export`."""

from pathlib import Path
from typing import Annotated

from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.outputs import Output, write_all
from learnsched.cli.shared import File, flag


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    outputs: Annotated[
        list[Path], flag("--output", "OUT", ".lp or .mps; .txt for CP-SAT. May be repeated.")
    ],
    method: Annotated[str | None, flag("--method", "M", "By default the strongest.")] = None,
) -> None:
    """Write a model for another solver."""
    from learnsched.models.exporting import SUFFIXES, checked_suffix, export
    from learnsched.models.formulations import choose
    from learnsched.saving import check_writable

    instance = flags.read(file)
    formulations = {}
    for output in outputs:
        implied = "cpsat" if output.suffix.lower() in SUFFIXES["cpsat"] else "milp"
        formulation = formulations[output] = choose(method or implied, instance)
        checked_suffix(output, formulation.family)
        check_writable(output, [file])
        formulation.check(instance)

    def write_model(path: Path) -> None:
        export(formulations[path].load()(instance, lean=True), path)

    write_all(Output(path, write_model, x.name) for path, x in formulations.items())
