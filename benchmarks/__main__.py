"""Run parts of the benchmark, and write their tables and the plot to a folder."""

import argparse
import platform
from pathlib import Path

from benchmarks import formulations, grid, laws, order_books, proofs, public, quality, sizes
from benchmarks.bench import Bench
from learnsched import InputError, __version__
from learnsched.runtime.resources import usable_cores

PARTS = {
    "proofs": proofs.proofs,
    "grid": grid.grid,
    "weighted": public.weighted,
    "setups": public.setups,
    "peers": proofs.peers,
    "papers": proofs.papers,
    "formulations": formulations.formulations,
    "classical": proofs.classical,
    "heuristics": quality.heuristics,
    "taillard": quality.taillard,
    "auto": quality.auto,
    "long": quality.long_lines,
    "due": quality.due_dates,
    "learning": quality.learning,
    "limits": quality.limits,
    "threads": proofs.threads,
    "sizes": sizes.sizes,
    "laws": laws.laws,
    "reach": laws.reach,
    "iterations": laws.iterations,
    "books": order_books.order_books,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--output", type=Path, required=True, metavar="FOLDER")
    parser.add_argument(
        "--instances",
        type=Path,
        metavar="FOLDER",
        help="JSON instances named GROUP-NUMBER.json, in place of the generators' draws",
    )
    parser.add_argument(
        "--data",
        type=Path,
        metavar="FOLDER",
        help="public instance files with their values.csv; see docs/benchmarks.md",
    )
    parser.add_argument("--workers", type=int, default=1, help="runs side by side, one a core")
    parser.add_argument("--quick", action="store_true", help="tiny sizes and limits, as a check")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"unknown part {unknown[0]}; choose from {', '.join(PARTS)}")
    try:
        bench = Bench(
            arguments.output,
            arguments.instances,
            arguments.data,
            arguments.workers,
            arguments.quick,
        )
    except (InputError, OSError) as error:
        parser.error(str(error))

    machine = f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}"
    for part in arguments.parts or PARTS:
        text = f"## {part}\n\n{PARTS[part](bench)}\n\nlearnsched {__version__} on {machine}.\n"
        (bench.output / f"{part}.md").write_text(text, encoding="utf-8")
        print(text, flush=True)


if __name__ == "__main__":
    main()
