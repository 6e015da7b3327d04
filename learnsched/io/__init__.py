"""Reading instances and writing results."""

from learnsched.io.json_files.results import read_result
from learnsched.io.reader import list_instances, read
from learnsched.io.writer import write

__all__ = ["list_instances", "read", "read_result", "write"]
