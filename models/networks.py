"""Layered networks in which a path is a sequence, and every arc has constant times.

A network has one layer of arcs for each position, and an arc puts one job in that position. A node
records all that the next job's times depend on, such as the set of earlier jobs. So an arc's
learning factor and setup are constants, and a model that chooses arcs stays linear.

A machine's "visitors" are the jobs that do not skip it. A job's "place" on a machine is its rank
among the visitors, which can be lower than its position in the sequence.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from learnsched.models.parameters import MODEL
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.instance import Instance, law_of, precedence_of, setups_of, slopes_of


class Choice(NamedTuple):
    """One possible job and position for an operation, with the deterioration rate that follows.

    Attributes
    ----------
    chosen
        The model's variable that is 1 if the choice is made: an assignment, or the flow on an arc.
    position, job
        The position and the job to which the operation then belongs.
    rate
        What each unit of the operation's start time then adds to its duration.
    """

    chosen: Any
    position: int
    job: int
    rate: float


class Network(NamedTuple):
    """A layered network, stored as a table of arcs: each field but `timed` has an entry per arc.

    Attributes
    ----------
    position, job
        The position that each arc fills, and the job that it puts there.
    tail, head
        The number of the node that each arc leaves, and of the node that it enters.
    factor
        ``[arc, k]``: the learning factor on the job's normal time on machine k.
    setup
        ``[arc, k]``: the setup before the job on machine k, with its learning.
    timed
        ``[k]``: whether this network supplies the learning factors of machine k. For the other
        machines `factor` is 0.
    """

    position: Ints
    job: Ints
    tail: list[int]
    head: list[int]
    factor: Floats
    setup: Floats
    timed: np.ndarray


def subset_arcs(instance: Instance) -> list[tuple[int, int]]:
    """The pairs (set of earlier jobs, next job) that the order rules allow.

    A set is an integer whose bit j stands for job j. The list is cut off as soon as it is longer
    than `MODEL.most_subset_arcs`.
    """
    needed = [0] * instance.num_jobs
    for earlier, later in precedence_of(instance).arcs():
        needed[later] |= 1 << earlier

    def arcs() -> Iterator[tuple[int, int]]:
        sets, seen = [0], {0}
        for placed in sets:
            for job, predecessors in enumerate(needed):
                if not placed >> job & 1 and placed & predecessors == predecessors:
                    yield placed, job
                    if (larger := placed | 1 << job) not in seen:
                        seen.add(larger)
                        sets.append(larger)

    return list(islice(arcs(), MODEL.most_subset_arcs + 1))


def has_few_subsets(instance: Instance) -> bool:
    """Whether the network of subsets is small enough to be built."""
    return len(subset_arcs(instance)) <= MODEL.most_subset_arcs


def subset_network(instance: Instance) -> Network:
    """The network with a node for each set of jobs that can begin a sequence.

    Its arcs hold the learning factors of every machine, under any law. They hold no setups, since a
    set does not say which of its jobs came last.
    """
    arcs, law, m = subset_arcs(instance), law_of(instance), instance.num_machines
    tail, job = [placed for placed, _ in arcs], np.array([job for _, job in arcs])
    place, experience = {0: np.ones(m, dtype=int)}, {0: np.zeros(m)}
    head = [placed | 1 << j for placed, j in arcs]
    for (placed, j), larger in zip(arcs, head, strict=True):
        if larger not in place:
            place[larger] = place[placed] + instance.visits[j]
            experience[larger] = experience[placed] + law.experience[j]
    r, S = (np.array([of_set[placed] for placed in tail]) for of_set in (place, experience))
    return Network(
        position=np.array([placed.bit_count() for placed in tail]),
        job=job,
        tail=tail,
        head=head,
        factor=np.where(instance.visits[job], law.factor(job[:, None], np.arange(m), r, S), 0.0),
        setup=np.zeros((len(arcs), m)),
        timed=np.ones(m, dtype=bool),
    )


def factors_by_place(instance: Instance) -> Floats:
    """``[place, j, k]``: the learning factor of job j in each place on machine k.

    Places count from 0, and equal the positions if no job skips a machine. A skipped operation has
    the factor 0. The law must not depend on experience.
    """
    law, (n, m) = law_of(instance), instance.processing.shape
    place, job, machine = np.indices((n, n, m), sparse=True)
    r = np.minimum(place + 1, np.maximum(1, law.visitors))
    return np.where(instance.visits, law.factor(job, machine, r, 0.0), np.zeros((n, n, m)))


def machine_groups(instance: Instance) -> list[np.ndarray]:
    """The machines, grouped by the set of jobs that visit them.

    Each group is a Boolean mask over the machines. A machine without visitors is in no group.
    """
    patterns = dict.fromkeys(visitors.tobytes() for visitors in instance.visits.T if visitors.any())
    return [np.array([v.tobytes() == pattern for v in instance.visits.T]) for pattern in patterns]


def visit_networks(instance: Instance, timed: bool) -> list[Network]:
    """One network for each group of machines that have the same visitors.

    The arcs hold the group's setups and, if `timed` is true, its learning factors too. A node is
    (position, number of visitors so far, family of the last visitor). The number or the family is
    left out where no time depends on it, which makes the network smaller.
    """
    n, m = instance.processing.shape
    factors = factors_by_place(instance) if timed else np.zeros((n, n, m))
    return [
        _visit_network(instance, group, factors * group)._replace(timed=group & timed)
        for group in machine_groups(instance)
    ]


def _visit_network(instance: Instance, group: np.ndarray, factors: Floats) -> Network:
    """The visit network of the machines in the mask `group`, with ``factors[place, j, k]``."""
    (n, m), setups = instance.processing.shape, setups_of(instance)
    visits = instance.visits[:, group.argmax()]
    # Family 0 stands for "no visitor yet", and for all jobs where there are no setups.
    family, normal = np.zeros(n, dtype=int), np.zeros((1, 1, m))
    if setups and setups.between[group].any():
        family = setups.family + 1
        times = np.concatenate([setups.initial[:, None], setups.between], axis=1)
        normal = np.pad(times.transpose(1, 2, 0), [(0, 0), (1, 0), (0, 0)]) * group
    setup_factor = instance.setup_factor * normal.any(axis=(0, 1))
    # The nodes count the visitors only if some factor changes with the place.
    counts = bool(np.ptp(factors, axis=0).any() or np.ptp(setup_factor, axis=0).any())
    # The only visitor of a family cannot follow a visitor of that family.
    is_alone = (family > 0) & (np.bincount(family, visits)[family] == 1)

    shape, nodes, layers = (n + 1, n + 1, len(normal)), np.zeros(1, dtype=int), []
    for r in range(n):
        tail, job = np.repeat(nodes, n), np.tile(np.arange(n), len(nodes))
        _, place, last = np.unravel_index(tail, shape)
        visit = visits[job]
        is_possible = ~(visit & is_alone[job] & (last == family[job]))
        if counts:
            is_possible &= np.where(visit, place < visits.sum(), r - place < n - visits.sum())
        after = r + 1, place + visit * counts, np.where(visit, family[job], last)
        head = np.ravel_multi_index(after, shape)
        layers.append(np.stack([tail, head, job])[:, is_possible])
        nodes = np.unique(head[is_possible])

    tail, head, job = np.concatenate(layers, axis=1)
    position, place, last = np.array(np.unravel_index(tail, shape))
    return Network(
        position=position,
        job=job,
        tail=tail.tolist(),
        head=head.tolist(),
        factor=factors[place, job],
        setup=normal[last, family[job]] * setup_factor[place] * visits[job, None],
        timed=group,
    )


class Flows:
    """The arcs of several networks, grouped as the rows of a model need them.

    An arc is named (g, node, j): the index of its network, the node that it leaves, and its job.
    The arrays list the arcs in the order of `arcs`.

    Attributes
    ----------
    networks, arcs
        The indices of the networks, and the names of all their arcs.
    entering, leaving
        The arcs into and out of each (g, node). `entering` omits a network's first and last nodes,
        so its keys are the nodes at which the flow must be conserved.
    placing
        For each (g, j, r), the arcs of network g that put job j in position r.
    job
        ``[arc]``: the job that the arc places.
    factor, setup, rate
        ``[arc, k]``: the learning factor, the setup with its learning, and what each unit of the
        start time adds to the duration.
    """

    def __init__(self, instance: Instance, networks: list[Network]) -> None:
        self.networks, self.arcs = range(len(networks)), []
        self.entering, self.leaving, self.placing = (defaultdict(list) for _ in range(3))
        for g, network in enumerate(networks):
            columns = network.position.tolist(), network.job.tolist(), network.tail, network.head
            for r, j, tail, head in zip(*columns, strict=True):
                self.arcs.append(arc := (g, tail, j))
                self.leaving[g, tail].append(arc)
                self.placing[g, j, r].append(arc)
                if r + 1 < instance.num_jobs:
                    self.entering[g, head].append(arc)
        position, self.job, self.factor, self.setup = (
            np.concatenate([getattr(network, field) for network in networks])
            for field in ("position", "job", "factor", "setup")
        )
        self.rate = self.factor * slopes_of(instance)[self.job]
        self._layers = [np.flatnonzero(position == r) for r in range(instance.num_jobs)]
        self._timed = np.concatenate([np.tile(x.timed, (len(x.job), 1)) for x in networks])

    def terms(self, times: Floats, r: int, k: int) -> dict[tuple[int, int, int], float]:
        """The nonzero ``times[arc, k]`` of the arcs into position r, keyed by the arc's name."""
        layer = self._layers[r]
        return {self.arcs[a]: float(times[a, k]) for a in layer[times[layer, k] != 0]}

    def choices(self, flow: Any, r: int, k: int) -> list[Choice]:
        """A `Choice` for each arc into position r that supplies the factor of machine k.

        `flow` holds the model's variable for each arc.
        """
        layer = self._layers[r]
        arcs = ((self.arcs[a], float(self.rate[a, k])) for a in layer[self._timed[layer, k]])
        return [Choice(flow[arc], r, arc[-1], rate) for arc, rate in arcs]
