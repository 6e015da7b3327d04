"""Reading instances and writing results."""

from learnsched.io.reader import read
from learnsched.io.results import read_result
from learnsched.io.writer import write

__all__ = ["read", "read_result", "write"]
