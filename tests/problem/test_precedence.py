"""The keys `precedence` and `first`, against all sequences."""

import itertools
import random

import numpy as np
import pytest

import learnsched as ls
from learnsched.problem.instance import precedence_of

FOUR = ls.Instance(np.ones((4, 1)), jobs=[*"ABCD"])


def test_rules_are_refused_exactly_if_no_sequence_keeps_them():
    rng, refused = random.Random(0), 0
    for _ in range(150):
        pairs = [rng.sample("ABCD", 2) for _ in range(rng.randrange(5))]
        first = rng.sample("ABCD", rng.choice([0, 0, 1, 2, 4]))
        kept = [
            ["ABCD".index(job) for job in order]
            for order in itertools.permutations("ABCD")
            if list(order[: len(first)]) == first
            and all(order.index(a) < order.index(b) for a, b in pairs)
        ]
        if not kept:
            with pytest.raises(ls.InputError, match=r"cycle|but first puts"):
                FOUR.replace(precedence=pairs, first=first)
            refused += 1
            continue
        rules, position = (
            precedence_of(FOUR.replace(precedence=pairs, first=first)),
            np.argsort(kept),
        )
        assert (rules.closure() == (position[:, :, None] < position[:, None, :]).all(axis=0)).all()
        for order in map(list, itertools.permutations(range(4))):
            assert rules.repaired(order) in ([order] if order in kept else kept)
            for size in range(5):
                can_go_on = any(x[:size] == order[:size] for x in kept)
                assert (rules.violation(order[:size]) is None) == can_go_on
    assert 30 < refused < 100


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"precedence": [[*"DA"], [*"AB"], [*"BC"], [*"CA"]]},
            '"A" before "B" before "C" before "A"',
        ),
        ({"precedence": [[*"AA"]]}, 'cycle.*"A" before "A"'),
        ({"precedence": [[*"AB"]], "first": ["B"]}, 'job "A" before job "B", but first puts "B"'),
        ({"precedence": ["A", "B"]}, 'pair 1 of precedence is "A"; it must be two job names'),
        ({"precedence": [[*"ABC"]]}, "it must be two job names"),
        ({"precedence": [[*"AE"]]}, 'pair 1 of precedence names "E"; there is no such job'),
        ({"first": "AB"}, "it must be a list of job names"),
        ({"first": [*"ABA"]}, 'first names job "A" twice'),
    ],
)
def test_bad_rules_are_listed(keys, message):
    with pytest.raises(ls.InputError, match=message):
        FOUR.replace(**keys)


def test_a_sequence_that_breaks_a_rule_is_refused_with_the_pair():
    instance = FOUR.replace(precedence=[["C", "B"]], first=["D"])
    with pytest.raises(ls.InputError, match='sequence puts job "B" before job "C"; precedence'):
        ls.evaluate(instance, [3, 0, 1, 2])
    with pytest.raises(ls.InputError, match='prefix puts job "A" before job "D"; first'):
        ls.evaluate_prefix(instance, [0])
