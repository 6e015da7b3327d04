"""Single-machine files of release times, processing times and tails, as in Carlier's problem."""

from learnsched.io.benchmarks.lines import LineCursor
from learnsched.io.limits import check_size
from learnsched.io.reader_types import Hints, Reading, choose, tail_keys
from learnsched.problem.errors import InputError, show


def read_tail_set(lines: LineCursor, hints: Hints) -> Reading:
    """Read the instance that `hints` chooses from a file of release times, times and tails.

    An instance is a line ``n`` or ``n 3``, followed by n rows ``r p q``. A label such as "data.1:"
    names the instance under it. Numbers under another label after an instance, such as its optimum
    and its sequence, are ignored.
    """
    hints.allow_only(kind="a file of release times, processing times and tails")
    blocks, names, label, passing = [], [], "", False
    while lines.next is not None:
        line = lines.take()
        n = int(line.values[0]) if line.width and 1 <= line.values[0] <= len(lines.all) else 0
        is_size = n > 0 and line.values.tolist() in ([n], [n, 3])
        if not line.width:
            label, passing = line.text.rstrip(": "), False
        elif is_size and not passing and (lines.holds(n, 3) or not label or lines.holds(2, 3)):
            check_size(n, 1)
            blocks.append(lines.rows(n, 3, "release times, processing times and tails"))
            names.append(label)
            label = ""
        elif label and blocks:
            passing = True
        else:
            raise InputError(
                f"line {line.number} is {show(line.text)}; "
                "an instance must start with its number of jobs"
            )
    if not blocks:
        raise InputError("no line gives the number of jobs")
    index = choose(names, hints.instance, "instance")
    release, times, tails = blocks[index].T
    keys = {"name": names[index], "processing": times[:, None], "release": release}
    layout = (
        "a row of release time, processing time and tail per job, which is due at minus its tail"
    )
    if len(blocks) > 1:
        layout = f"instance {index + 1} of {len(blocks)}; {layout}"
    return Reading(keys | tail_keys(tails), layout, instance_names=names)
