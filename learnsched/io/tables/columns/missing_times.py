"""The refusal of a table that holds no processing times, such as a bare list of orders."""

from learnsched.io.reader_types import Offers, Refusal
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.headings import role, roles, split_unit, words
from learnsched.io.tables.columns.vocabulary import LOOSE_TIMES, PRICES
from learnsched.io.tables.table import Table

# A heading with a word of one of these kinds says plainly that its column holds no times.
_NO_TIMES = {"quantity", "due", "release", "weight", "priority", "other", "date", "id", "job"}


def lacks_times(table: Table, columns: list[int], kinds: list[str | None]) -> bool:
    """Whether the headings of all `columns`, the candidates for machines, speak against times.

    "Pallets" does, and so does "Total" beside a quantity or a price. "Lead time" and "Workload" do
    not.
    """
    total = "quantity" in kinds or any(PRICES.intersection(words(x)) for x in table.headings)
    return all(
        (kinds[c] == "doubtful" or (total and kinds[c] == "total"))
        and len(table.headings[c]) > 1
        and not _suggests_times(table.headings[c])
        for c in columns
    )


def no_times(table: Table) -> Refusal:
    """The error that says how to add times, and offers only columns that may hold them."""
    kinds = roles(table.headings)
    problem = "no column holds processing times; add a column for each machine, headed like "
    if "quantity" in kinds:
        problem += (
            '"Weld (min/pc)", with the time for one piece, which is multiplied by the quantity. '
            "Routings in another sheet or file are not read, so copy each product's times into "
            "the rows of its orders"
        )
    else:
        problem += '"Weld (min)", with the time of each job'
    numeric = [c for c, column in enumerate(table.columns) if all(map(is_numeric, column))]
    offers: Offers = {
        f"if {table.label(c)} holds times": {"machines": table.reference(c)}
        for c in [c for c in numeric if _may_be_times(table.headings[c])][:4]
    }
    return Refusal(problem, offers)


def _suggests_times(heading: str) -> bool:
    """Whether a heading has a unit of time, or a word for a time, a machine or its work."""
    name, unit = split_unit(heading)
    said = words(name)
    telling = {"time", "work", "machine", "step"} & {*map(role, said)}
    return unit not in (None, "other") or bool(telling) or not LOOSE_TIMES.isdisjoint(said)


def _may_be_times(heading: str) -> bool:
    """Whether a column that was given another role may hold times after all."""
    said = words(split_unit(heading)[0])
    letter = len(said) == 1 and len(said[0]) == 1 and said != ("#",)
    return letter or not LOOSE_TIMES.isdisjoint(said) or _NO_TIMES.isdisjoint(map(role, said))
