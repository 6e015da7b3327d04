"""The check that all jobs of a table take one route through the machines, as a line requires.

A route is the list of machines that a job visits, in order. Jobs may skip machines, so the routes
Cut, Paint and Cut, Weld, Paint fit one line. The routes Cut, Weld and Weld, Cut fit none.
"""

import graphlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import combinations, pairwise

from learnsched.display import listing
from learnsched.io.reader_types import Refusal
from learnsched.io.tables.columns.headings import says_route, split_unit
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError, show

Routes = dict[str, list[str]]  # by the job's name
ONE_ROUTE = "in a flow shop all take one route, and learnsched plans no other kind of shop"
ONE_VISIT = "in a flow shop a job visits each machine once"
_SEPARATOR = re.compile(r"\s*(?:-+>|=>|[-,;>/|\u2013\u2192])\s*")
# Two jobs that contradict each other are looked for among this many different routes.
_MOST_COMPARED = 50


def line_order(routes: Routes) -> list[str]:
    """One order of all machines that keeps every job's route. Raises `InputError` if none does."""
    distinct = {tuple(route): job for job, route in reversed(routes.items())}
    ordered = [(job, route) for job, route in routes.items() if distinct[tuple(route)] == job]
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for job, route in ordered:
        if len(set(route)) < len(route):
            raise InputError(f"job {show(job)} visits {listing(route)}; {ONE_VISIT}")
        sorter.add(route[0])
        for earlier, later in pairwise(route):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except graphlib.CycleError as error:
        problem = "the jobs visit " + " before ".join(map(show, error.args[1]))
    for (job, route), (other, others) in combinations(ordered[:_MOST_COMPARED], 2):
        if [x for x in route if x in others] != [x for x in others if x in route]:
            problem = (
                f"job {show(job)} visits {listing(route)}, "
                f"but job {show(other)} visits {listing(others)}"
            )
            break
    raise InputError(f"{problem}; {ONE_ROUTE}")


def usual_spellings(routes: Iterable[list[str]]) -> dict[str, str]:
    """The usual spelling of each machine's name: "Saw" for "SAW" and "Saw.", or "2" for "2.0".

    Names stay apart if one job visits both, since they are then different machines.
    """
    visited = [{*route} for route in routes]
    alike: dict[str, list[str]] = {}
    for name, _ in Counter(name for route in visited for name in sorted(route)).most_common():
        folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
        alike.setdefault(re.sub(r"\.$|(?<=\d)\.0+$", "", folded), []).append(name)
    usual: dict[str, str] = {}
    for names in alike.values():
        apart = len(names) > 1 and any(len(route.intersection(names)) > 1 for route in visited)
        usual |= {name: name if apart else names[0] for name in names}
    return usual


def as_flag(names: list[str]) -> str:
    """The names of machines as the value of ``--machines``."""
    return ",".join('"' + x.replace('"', '""') + '"' if re.search('[,"]', x) else x for x in names)


def check_route_column(table: Table, column: int, machines: list[int], jobs: list[str]) -> None:
    """Refuse a column of routes, such as "Weld > Cut", that the order of `machines` contradicts.

    A column holds routes if its heading says so, or if its cells list nothing but machines.
    """
    names = {split_unit(table.headings[c])[0].casefold(): c for c in machines}
    headed = says_route(table.headings[column])
    first = next(filter(None, table.texts(column)), "").casefold()
    if not headed and first not in names and not names.keys() >= set(_stops(first, names)):
        return
    routes = {
        job: [text] if text in names else _stops(text, names)
        for job, text in zip(jobs, map(str.casefold, table.texts(column)), strict=True)
        if text.strip("-")
    }
    routes = {job: route for job, route in routes.items() if route}
    stops = {stop for route in routes.values() for stop in route}
    if all(len(route) < 2 for route in routes.values()) or not (headed or stops <= names.keys()):
        return
    for base in (0, 1):
        numbers = {str(k): c for k, c in enumerate(machines, start=base)}
        names = numbers if stops == numbers.keys() and not stops <= names.keys() else names
    # Unknown stops that differ from job to job are a routing's code, such as R-10-10, and no route.
    if not stops <= names.keys() and len(stops) != len(machines):
        return
    spelled = {stop: split_unit(table.headings[c])[0] or stop for stop, c in names.items()}
    routes = {job: [spelled.get(stop, stop) for stop in route] for job, route in routes.items()}
    try:
        order = line_order(routes)
    except InputError as error:
        raise InputError(f"by {table.label(column)}, {error}") from None
    place = {spelled[stop]: c for stop, c in names.items()}
    if stops <= names.keys() and any(
        r != sorted(r, key=place.__getitem__) for r in routes.values()
    ):
        listed = [place[name] for name in order]
        raise Refusal(
            f"by {table.label(column)}, the jobs visit {listing(order)}, "
            "but the columns of times stand in another order",
            {
                "for the order of the routes": {
                    "machines": table.reference(*listed, *(c for c in machines if c not in listed))
                },
                "for the order of the columns": {"machines": table.reference(*machines)},
            },
        )


def _stops(text: str, names: dict[str, int]) -> list[str]:
    """The machines that a cell lists between arrows, commas or dashes, or else between spaces."""
    text = text.strip("[]() ")
    for parts in (re.split(r"\s*(?:-+>|[,;>\u2192])\s*", text), text.split()):
        if names.keys() >= set(parts):
            return parts
    parts = [*filter(None, _SEPARATOR.split(text))]
    return parts if len(parts) > 1 else text.split()
