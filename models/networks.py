"""Layered networks in which a path is a sequence, and an arc knows its times as constants.

A node holds what the next job's times depend on, and an arc puts one job in the next position.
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
    """One way to fill an operation: where `chosen` is 1, it is that of `job` in `position`.

    `rate` is what each unit of its start time then adds to its duration.
    """

    chosen: Any
    position: int
    job: int
    rate: float


class Network(NamedTuple):
    """Arcs, each with an entry in every field but `timed`.

    Attributes
    ----------
    tail, head
        The numbers of its two nodes.
    factor, setup
        ``[arc, k]``: the factor on the job's time, and the setup before it, with its learning.
    timed
        ``[k]``: whether this network gives machine k its factors. Elsewhere they are 0.
    """

    position: Ints
    job: Ints
    tail: list[int]
    head: list[int]
    factor: Floats
    setup: Floats
    timed: np.ndarray


def subset_arcs(instance: Instance) -> list[tuple[int, int]]:
    """Pairs (set of earlier jobs, next job) that keep the order rules. A set has a bit per job.

    The list ends once it is longer than `MODEL.most_subset_arcs`.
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
    """A node per set of jobs. It gives every machine its factors under any law, and no setups."""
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
    """``[place, j, k]``, from place 0, under a law without experience. A skip has the factor 0."""
    law, (n, m) = law_of(instance), instance.processing.shape
    place, job, machine = np.indices((n, n, m), sparse=True)
    r = np.minimum(place + 1, np.maximum(1, law.visitors))
    return np.where(instance.visits, law.factor(job, machine, r, 0.0), np.zeros((n, n, m)))


def machine_groups(instance: Instance) -> list[np.ndarray]:
    """For each set of visitors that some machine has, ``[k]``: whether machine k has it."""
    patterns = dict.fromkeys(visitors.tobytes() for visitors in instance.visits.T if visitors.any())
    return [np.array([v.tobytes() == pattern for v in instance.visits.T]) for pattern in patterns]


def visit_networks(instance: Instance, timed: bool) -> list[Network]:
    """A network per group of machines with the same visitors, for setups, and factors if `timed`.

    A node is (position, visitors so far, family of the last one), less what no time depends on.
    """
    n, m = instance.processing.shape
    factors = factors_by_place(instance) if timed else np.zeros((n, n, m))
    return [
        _visit_network(instance, group, factors * group)._replace(timed=group & timed)
        for group in machine_groups(instance)
    ]


def _visit_network(instance: Instance, group: np.ndarray, factors: Floats) -> Network:
    (n, m), setups = instance.processing.shape, setups_of(instance)
    visits = instance.visits[:, group.argmax()]
    # Family 0 stands for "no visitor yet", and for all jobs where there are no setups.
    family, normal = np.zeros(n, dtype=int), np.zeros((1, 1, m))
    if setups and setups.between[group].any():
        family = setups.family + 1
        times = np.concatenate([setups.initial[:, None], setups.between], axis=1)
        normal = np.pad(times.transpose(1, 2, 0), [(0, 0), (1, 0), (0, 0)]) * group
    setup_factor = instance.setup_factor * normal.any(axis=(0, 1))
    counts = bool(np.ptp(factors, axis=0).any() or np.ptp(setup_factor, axis=0).any())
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

    An arc is named (g, node, j): its network, the node that it leaves, and its job.

    Attributes
    ----------
    entering, leaving
        The arcs at each (g, node). `entering` has the nodes between the first and the last layer.
    placing
        The arcs for each (g, j, r): those of network g that put job j in position r.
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
        """The entries of ``times[arc, k]`` for the arcs into position r, where they are not 0."""
        layer = self._layers[r]
        return {self.arcs[a]: float(times[a, k]) for a in layer[times[layer, k] != 0]}

    def choices(self, flow: Any, r: int, k: int) -> list[Choice]:
        """The arcs that may time position r on machine k, with their variables from `flow`."""
        layer = self._layers[r]
        arcs = ((self.arcs[a], float(self.rate[a, k])) for a in layer[self._timed[layer, k]])
        return [Choice(flow[arc], r, arc[-1], rate) for arc, rate in arcs]
