"""A law's formula as a small program, which one compiled interpreter runs on arrays.

Only the interpreter is compiled, so a new formula costs no compile time. A *register* is a row of
numbers, one for each operation whose factor is wanted. An instruction, such as "multiply registers
2 and 3 into register 4", works on whole registers, which makes the cost of interpreting it small.
In a formula, r is the job's place on the machine, and S is the machine's experience.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from learnsched.kernels import vector_math
from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.simd import LANES, least_lane, load, padded, store
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.laws.factors import FormulaLaw
from learnsched.problem.laws.formula import OPERATIONS

_NAMES = ("+", "-", "*", "/", "min", "max", "**", "exp", "log", "sqrt")
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _MIN, _MAX, _POWER, _EXP, _LOG, _SQRT = range(10)

# The registers that the caller fills: PLACE with r, EXPERIENCE with S, and from DATA on a register
# for each array of `Program.data`.
PLACE, EXPERIENCE, DATA = range(3)
_REGISTER_LENGTH = 256  # short enough to stay in the fastest cache


class Program(NamedTuple):
    """The instructions of a formula, and the registers that they work on.

    Running a program writes to its registers, so each thread needs its own.
    """

    code: Ints  # [instruction, (operation, target register, its two operands' registers)]
    data: Floats  # [array, job, machine]: the parts of the formula that have neither r nor S
    registers: Floats  # [register, entry]
    result: int  # the register that ends up holding the factors
    approximates: bool  # whether powers may be off in their last digits, which is much faster


def empty_program() -> Program:
    """A program without instructions or registers, which stands in where the law is no formula."""
    return Program(np.zeros((0, 4), np.int64), np.zeros((0, 0, 0)), np.zeros((0, 0)), 0, False)


def make_program(law: FormulaLaw, approximates: bool) -> Program:
    """Translate the formula of `law` into a `Program`.

    The parts of the formula that depend on neither r nor S are computed here, once.
    """
    # A part of the formula is a NumPy value until it depends on r or S. From then on it is a
    # register, named by a pair (kind, number within the kind), since the registers get their final
    # numbers only when the size of every kind is known.
    kinds: dict[str, list[Any]] = {"given": ["r", "S"], "data": [], "number": [], "result": []}

    def register(value: Any) -> tuple[str, int]:
        """The register that holds `value`. A NumPy value gets a new register."""
        if isinstance(value, tuple):
            return value
        visited = np.broadcast_to(value, law.visits.shape)[law.visits]
        kind = "number" if (visited == visited[0]).all() else "data"
        kinds[kind].append(visited[0] if kind == "number" else _for_all_jobs(law, value))
        return kind, len(kinds[kind]) - 1

    def leaf(step: float | str) -> Any:
        if step in kinds["given"]:
            return "given", kinds["given"].index(step)
        return law.values[step] if isinstance(step, str) else np.float64(step)

    def apply(name: str, *operands: Any) -> Any:
        if not any(isinstance(operand, tuple) for operand in operands):
            return OPERATIONS[name](*operands)
        read = [register(operand) for operand in operands]
        kinds["result"].append((_NAMES.index(name), ("result", len(kinds["result"])), read))
        return kinds["result"][-1][1]

    result = register(law.formula.fold(leaf, apply))
    *starts, count = np.cumsum([0, *map(len, kinds.values())]).tolist()
    first = dict(zip(kinds, starts, strict=True))
    code = [
        [operation, *(first[kind] + number for kind, number in (target, read[0], read[-1]))]
        for operation, target, read in kinds["result"]
    ]
    registers = np.ones((count, padded(max(_REGISTER_LENGTH, law.visits.shape[1]))))
    registers[first["number"] : first["result"]] = np.reshape(kinds["number"], (-1, 1))
    return Program(
        code=np.array(code, np.int64).reshape(-1, 4),
        data=np.array(kinds["data"]).reshape(-1, *law.visits.shape),
        registers=registers,
        result=first[result[0]] + result[1],
        approximates=approximates,
    )


def _for_all_jobs(law: FormulaLaw, values: Floats) -> Floats:
    """`values` as ``[job, machine]``, with a valid entry even where a job skips the machine.

    A skipped operation gets the value of the lowest-numbered job that visits the machine.
    """
    values = np.broadcast_to(values, law.visits.shape)
    first_visitor = law.visits.argmax(axis=0), np.arange(law.visits.shape[1])
    return np.where(law.visits, values, values[first_visitor])


@subroutine
def run_program(program: Program, count: int) -> None:
    """Run the instructions of `program` on the first `count` entries of every register."""
    for step in range(len(program.code)):
        operation, out = program.code[step, 0], program.registers[program.code[step, 1]]
        xs, ys = program.registers[program.code[step, 2]], program.registers[program.code[step, 3]]
        for at in range(0, count, LANES):
            x, y = load(xs, at), load(ys, at)
            if operation == _ADD:
                store(out, at, x + y)
            elif operation == _SUBTRACT:
                store(out, at, x - y)
            elif operation == _MULTIPLY:
                store(out, at, x * y)
            elif operation == _DIVIDE:
                store(out, at, x / (y + 0.0))  # without the sign of a zero, as in `OPERATIONS`
            elif operation == _MIN:
                store(out, at, min(x, y))
            elif operation == _MAX:
                store(out, at, max(x, y))
            elif not (program.approximates and _approximate(operation, x, y, out, at)):
                store(out, at, x + 0.0)
                for lane in range(at, min(at + LANES, count)):
                    out[lane] = _library_value(operation, out[lane], ys[lane])


@inline
def _approximate(operation: int, x: Any, y: Any, out: Floats, at: int) -> bool:
    """Store ``x ** y``, ``exp(x)`` or ``log(x)`` at ``out[at:]``, by the series of `vector_math`.

    Returns False, and stores nothing, for a square root or an argument outside the series' range.
    """
    if operation != _EXP:
        if operation == _SQRT or not least_lane(min(x, 1e300 - x)) > 1e-300:
            return False
        x = vector_math.log(x) * y if operation == _POWER else vector_math.log(x)
    if operation != _LOG:
        if not least_lane(min(x, 0.0 - x)) > -700:
            return False
        x = vector_math.exp(x)
    store(out, at, x)
    return True


@inline
def _library_value(operation: int, x: float, y: float) -> float:
    """``x ** y``, ``exp(x)``, ``log(x)`` or ``sqrt(x)``, from the C library.

    A negative x is valid only for exp and for a whole power. In the other cases it is taken for a 0
    that rounding has made negative.
    """
    if operation == _EXP:
        return math.exp(x)
    if x < 0 and (operation != _POWER or y != np.floor(y)):
        x = 0.0
    if operation == _POWER:
        return math.pow(x, y)
    return math.log(x) if operation == _LOG else math.sqrt(x)
