"""What a node leaves for its children: multipliers to start from, and pairs that are ruled out.

Each thread writes its notes round a ring of fixed size. A child whose note may have been
overwritten has only the root's bans, which costs time and never correctness.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.bnb.nodes import NONE
from learnsched.problem.arrays import Ints
from learnsched.problem.compiled import inline

ROOT_SLOT = 0
LARGEST_NUMBER = 1e38  # that a note can hold
_APART = 16  # keeps the threads' counters on separate cache lines


class Notes(NamedTuple):
    numbers: NDArray[np.float32]  # [slot, ...]
    banned: NDArray[np.uint8]  # [slot, ...]
    written: Ints  # [thread, 0]
    ring: int
    column: int  # of a node's row, where it names its note


def make_notes(column: int, numbers: int, bans: int, threads: int, memory: int) -> Notes:
    ring = max(8, memory // (4 * numbers + bans) // threads)
    slots = 1 + threads * ring
    return Notes(
        np.zeros((slots, numbers), np.float32),
        np.zeros((slots, bans), np.uint8),
        np.zeros((threads, _APART), np.int64),
        ring,
        column,
    )


@inline
def slot_to_read(notes: Notes, node: Ints) -> int:
    """The oldest eighth of a ring is not trusted, since a running batch may overwrite it."""
    note = node[notes.column]
    serial, thread = divmod(note, len(notes.written))
    if note == NONE or notes.written[thread, 0] - serial > notes.ring - notes.ring // 8:
        return ROOT_SLOT
    return 1 + thread * notes.ring + serial % notes.ring


@inline
def slot_to_write(notes: Notes, node: Ints, is_root: bool, thread: int, batch_start: int) -> int:
    """NONE when the batch has used its eighth of the ring; the node then keeps its old note."""
    if is_root:
        return ROOT_SLOT
    serial = notes.written[thread, 0]
    if serial - batch_start >= notes.ring // 8:
        return NONE
    notes.written[thread, 0] += 1
    node[notes.column] = serial * len(notes.written) + thread
    return 1 + thread * notes.ring + serial % notes.ring


@inline
def noted(number: float) -> float:
    return min(LARGEST_NUMBER, max(-LARGEST_NUMBER, number))
