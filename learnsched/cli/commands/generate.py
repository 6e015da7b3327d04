"""The command `learnsched generate`."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from learnsched.cli.instance_flags import ChangeFlags, with_instance_flags
from learnsched.cli.outputs import Output, write_all
from learnsched.cli.shared import Options, Paths, Seed, family_options, flag
from learnsched.generators.families import FAMILIES, family_parameters, generate
from learnsched.io.flags import parsing as overrides
from learnsched.io.flags.applying import Changes
from learnsched.io.json_files.documents import dumps
from learnsched.io.limits import check_size
from learnsched.io.reader_types import Reading
from learnsched.io.writer import check_output, write
from learnsched.problem.errors import check_known


@with_instance_flags
def command(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help=f"{', '.join(FAMILIES)}.")],
    jobs: Annotated[int, flag("--jobs", "N", "How many jobs.")],
    flags: ChangeFlags,
    machines: Annotated[int | None, flag("--machines", "M", "Each family has a default.")] = None,
    seed: Seed = 0,
    option: Options = None,
    outputs: Annotated[
        Paths, flag("--output", "OUT", "Save as .json or .xlsx, not printed; may be repeated.")
    ] = None,
) -> None:
    """Make a random instance by a paper's recipe, or with any features.

    --option sets a family's parameters. release: spread. bicriteria: alpha, pattern (ran, inc,
    dec, sl, wl). tardiness: tau, due_range. mixed, any: scale. line: setups, dated (releases and
    weights), each true or false.
    """
    check_known("family", family, FAMILIES)
    for output in outputs or ():
        check_output(output, "an instance")
    parameters = family_options(option)
    for key in parameters:
        check_known(f"{family} parameter", key, family_parameters(family))
    changes = Changes(**vars(flags))
    # The rate goes to the generator and not to `changes`, since the family `nowait` applies the
    # rate to the setups.
    if changes.learning_formula is None:
        curve = overrides.curve(flags.learning_rate, flags.learning_index)
        parameters |= curve.to_dict() if curve else {}
        changes = replace(changes, learning_rate=None, learning_index=None)
    if "objective" in family_parameters(family):
        objective = parameters.get("objective") if flags.objective is None else flags.objective
        parameters |= {} if objective is None else {"objective": overrides.objective(objective)}
        parameters |= {} if flags.no_wait is None else {"no_wait": flags.no_wait}
    check_size(jobs, machines or 1)
    instance = generate(family, jobs, machines, seed=seed, **parameters)
    check_size(instance.num_jobs, instance.num_machines, instance.setup is not None)
    if changes != Changes():
        instance = changes.instance(Reading(instance.to_dict(), family))
    if not outputs:
        print(dumps(instance.to_dict()), end="")
    write_all(Output(path, partial(write, instance)) for path in outputs or ())
