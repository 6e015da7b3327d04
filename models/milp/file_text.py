"""A Pyomo model as LP or MPS text that HiGHS, SCIP, CBC and GLPK all read in the same way."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from learnsched.models.milp.driver import maximises
from learnsched.models.milp.lp_text import lp_text
from learnsched.models.milp.translation import check_variables
from learnsched.problem.errors import InputError

# Names that a file must not use. Some solver's reader takes them for a keyword or a number, or
# `file_text` would take them for the prefix that Pyomo puts on a row's name.
_RESERVED = re.compile(
    r"(m(in|ax)(imi[sz]e|imum)?|st|subject|such|to|that|bounds?|free|end|bin(ary|aries)?"
    r"|gen(erals?)?|int(egers?)?|semis?|sos\d?|s[12]|lazy|user|name|obj(sense|name)|rows|columns"
    r"|rhs|ranges|endata|marker|sets|indicators|[qc]section|qc?matrix|quadobj|one_var_constant)$"
    r"|[\d(]|e(\d|e|$)|inf|nan|[cr]_[elu]_",
    re.IGNORECASE,
)


def file_text(model: Any, suffix: str) -> tuple[str, str]:
    """The text of `model` as a ".lp" or ".mps" file, and a note for the top of the file.

    The note is empty unless the objective had to be negated.
    """
    check_variables(model, [v for v in model.component_data_objects(pyo.Var) if not v.fixed])
    taken: set[str] = set()

    def label(component: Any) -> str:
        """The component's name as ``name(i_j)``, changed further if it is reserved or taken."""
        name = re.sub(r"(?a)[^\w()]", "_", component.name.replace("[", "(").replace("]", ")"))
        name = (f"_{name}" if _RESERVED.match(name) else name)[:80]  # CBC takes 100 characters.
        name = f"{name}#{len(taken)}" if name in taken else name
        taken.add(name)
        return name

    if suffix == ".lp":
        # `lp_text` writes only plainly linear models. Any other, such as one with a square or an
        # SOS constraint, goes to Pyomo's writer below, which may refuse it.
        with suppress(InputError, ArithmeticError, TypeError, ValueError):
            return lp_text(model, label), ""
        taken.clear()
    note, options = "", {"skip_objective_sense": True} if suffix == ".mps" else {}
    if suffix == ".mps" and maximises(model):  # CBC ignores the sense in MPS, and GLPK refuses it.
        model, note = model.clone(), "the model maximises; this file minimises minus its objective"
        for goal in model.component_data_objects(pyo.Objective, active=True):
            goal.expr, goal.sense = -goal.expr, pyo.minimize
    with tempfile.TemporaryDirectory(prefix="learnsched-") as folder:
        draft = Path(folder, f"model{suffix}")
        try:
            model.write(str(draft), io_options={"labeler": label, **options})
        except (ValueError, RuntimeError) as error:
            raise InputError(f"cannot export the model: {' '.join(str(error).split())}") from None
        text = draft.read_text()
    # Pyomo writes a row's name as c_e_NAME_, which is undone here. CBC reads MPS in fixed columns
    # unless the NAME line says FREE.
    text = re.sub(r"\bc_[elu]_(\S+)_(?=:?\s)", r"\1", text)
    return re.sub(r"(?m)^NAME .*$", "NAME learnsched FREE", text), note
