"""The command `learnsched precompile`."""

from learnsched.cli.progress import status_line
from learnsched.cli.shared import notice


def command() -> None:
    """Compile everything ahead, for a container image or a cluster.

    The code is kept in the folder LEARNSCHED_CACHE_DIR, or else in your cache folder. It serves
    every machine that has this model of processor.
    """
    from learnsched.kernels.cache import cache_root
    from learnsched.precompile import precompile

    notice(f"compiling into {cache_root()}; this takes a minute or two")
    with status_line() as show:
        precompile(lambda done, count: show(f"{done} of {count} parts done"))
    notice("compiled everything")
