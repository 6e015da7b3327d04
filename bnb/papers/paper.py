"""What sets one paper's search apart: its rules and bounds by name, and which of them are on."""

from collections.abc import Mapping
from typing import NamedTuple

from learnsched.bnb.papers.compiled.codes import BOUNDS, bits
from learnsched.problem.errors import unknown
from learnsched.runtime.method import Method

# Names of rules and bounds: a list, or text with commas.
Names = str | list[str] | None


class Paper(NamedTuple):
    """A paper's method, and the codes of its rules and bounds by the names that users give."""

    method: Method
    codes: Mapping[str, int]

    def switched_on(self, only: Names, without: Names) -> int:
        """The rules and bounds to use, as an integer with a bit set for the code of each.

        They are the ones that `only` names (by default, all), less the ones that `without` names.
        """
        return self._bits("all" if only is None else only) & ~self._bits(without or [])

    def _bits(self, names: str | list[str]) -> int:
        """The bits of the rules, bounds and groups in `names`. An unknown name is refused."""
        everything = bits(self.codes.values())
        known = {name: bits([code]) for name, code in self.codes.items()}
        known |= {"rules": everything & ~BOUNDS, "bounds": everything & BOUNDS}
        known |= {"all": everything, "none": 0}
        chosen = 0
        for entry in names.split(",") if isinstance(names, str) else names:
            name = entry.replace(" ", "").replace(".", "_").lower() or "none"
            if name not in known:
                raise unknown(f"{self.method.name} rule or bound", entry, known)
            chosen |= known[name]
        return chosen
