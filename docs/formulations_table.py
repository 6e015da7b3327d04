"""Prints the table of times in formulations.md."""

import argparse
import time

import learnsched as ls
from learnsched import models

COLUMNS = {
    "release 14 x 1": ls.generate("release", 14, 1),
    "makespan 12 x 5": ls.generate("makespan", 12, 5),
    "bicriteria 10 x 7": ls.generate("bicriteria", 10, 7),
    "tardiness 10 x 5": ls.generate("tardiness", 10, 5),
    "nowait 12 x 6": ls.generate("nowait", 12, 6),
    "nowait 20 x 6, no learning": ls.generate("nowait", 20, 6).replace(setup_learning=None),
}
METHODS = [f"milp:{name}" for name in ("positional", "disjunctive", "arcs", "azizi2016")]
METHODS += [f"cpsat:{name}" for name in ("positional", "interval", "circuit", "arcs")]


def cell(method: str, instance: ls.Instance, optimum: float, limit: float) -> str:
    started = time.process_time()
    try:
        result = ls.solve(instance, method, time_limit=limit)
    except ls.InputError:  # The formulation does not fit.
        return ""
    text = f"{time.process_time() - started:.1f}" if result.status == "optimal" else f"> {limit:g}"
    if method.startswith("milp"):
        model = getattr(models, method.replace(":", "_"))(instance, lean=True)
        text += f" ({max(0, 100 * (1 - models.lp_bound(model) / optimum)):.1f} %)"
    return text


def main(limit: float, columns: int) -> None:
    chosen = dict(list(COLUMNS.items())[:columns])
    cases = [(instance, ls.solve(instance, "bnb").objective) for instance in chosen.values()]
    for instance in chosen.values():  # Keeps imports and compiling out of the cells.
        for method in ("milp", "cpsat"):
            ls.solve(instance, method, time_limit=0.05)
    print("| |", " | ".join(chosen), "|")
    print("| --- " * (len(chosen) + 1) + "|")
    for method in METHODS:
        cells = [cell(method, instance, optimum, limit) for instance, optimum in cases]
        print(f"| `{method}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=2, help="seconds for each cell")
    parser.add_argument("--columns", type=int, default=len(COLUMNS), help="only the first few")
    main(**vars(parser.parse_args()))
