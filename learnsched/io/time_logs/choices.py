"""What the user said about a log, and the flags that a message offers for saying more."""

from dataclasses import dataclass

from learnsched.display import listing
from learnsched.io.tables.table import Table
from learnsched.problem.errors import InputError, show

Column = str | int | None

# The parts that a flag can give a column, and what messages call the column's entries.
NOUNS = {
    "unit": "unit numbers",
    "time": "observed times",
    "normal": "normal times",
    "machine": "machines",
    "quantity": "quantities",
    "start": "starts",
    "end": "ends",
}


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The arguments of `fit` that say how to read a log. None leaves a choice to the reader.

    `named` holds an entry for each part of `NOUNS`: a column, "none" or None.
    """

    named: dict[str, Column]
    per_piece: str | None
    decimal: str | None
    day_first: bool | None
    trials_across: bool | None

    def columns(self, table: Table) -> dict[str, int]:
        """The index of each column that the user named, by its part."""
        chosen = {
            part: table.find(column, f"--{part}-column")
            for part, column in self.named.items()
            if column is not None and (part == "time" or str(column).lower() != "none")
        }
        # The starts may also be named as the dates that order the rows.
        apart = [c for part, c in chosen.items() if part != "unit" or c != chosen.get("start")]
        if len(set(apart)) < len(apart):
            raise InputError("two flags name the same column; each column has one part")
        return chosen


def flag_for(table: Table, part: str, column: int) -> str:
    """The flag that gives `column` this part, as it is typed."""
    return f"--{part}-column {show(table.reference(column))}"


def ambiguous(table: Table, part: str, columns: list[int]) -> InputError:
    """The error for several columns that may each have one part. It offers a flag for each."""
    return InputError(
        f"{listing([table.label(c) for c in columns])} may each hold the {NOUNS[part]}; "
        f"choose with {' or '.join(flag_for(table, part, c) for c in columns[:3])}"
    )
