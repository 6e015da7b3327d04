"""The option ``memory_mb``: a cap on the memory of the whole process."""

from typing import Annotated

from annotated_types import Ge, Le

Megabytes = Annotated[float, Ge(1), Le(1e9)]
RESERVED_MB = 320  # what Python, the compiler and the kernels take


def working_memory(memory_mb: float) -> float:
    """The bytes that a method may take. A cap too low for the interpreter gives it a fifth."""
    return max(memory_mb - RESERVED_MB, memory_mb / 5) * 1e6
