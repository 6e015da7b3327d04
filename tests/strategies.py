"""Hypothesis strategies for instances. A failing case is shrunk, and printed as a file's data."""

import numpy as np
from hypothesis import assume, note
from hypothesis import strategies as st

import learnsched as ls
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import CORE, DUE_DATES, NO_WAIT
from learnsched.problem.instance import precedence_of
from learnsched.problem.keys.columns import with_skips

SEEDS = st.integers(0, 2**32 - 1)


@st.composite
def instances(draw, supports=CORE, jobs=(1, 7), machines=(1, 4)):
    """Instances that `supports` covers, with sizes in the two ranges.

    Ties, zero times and weights, negative due dates, rising and ragged curves and extreme scales
    all occur.
    """

    required = [requirement.text for requirement in supports.requirements]

    def has(feature):
        if feature == "experience" and "a law of the work done" in required:
            return True
        odds = st.booleans() if feature in CORE.features else st.sampled_from([False, False, True])
        return feature in supports.features and draw(odds)

    n = draw(_sizes(*jobs))
    m = draw(_sizes(*machines)) if "several_machines" in supports.features else 1
    # Hypothesis chooses the shape of the case. The numbers come from a seed, since its own are
    # mostly equal or tiny, and a search closes such an instance at the root.
    rng = np.random.default_rng(draw(SEEDS))
    longest = draw(st.sampled_from([100, 20, 3]))
    scale = draw(st.sampled_from([1, 1, 1, 1e-6, 1e6]))
    horizon = (n + m - 1) * (longest + 1) // 2

    def times(shape, most):
        zero_share = draw(st.sampled_from([0, 0, 0.25]))
        return rng.integers(1, most + 1, shape) * (rng.random(shape) >= zero_share) * scale

    def curve(rising, per_machine):
        width = m if per_machine else 1
        index = rng.uniform(-0.7, 0.4 if rising else 0, width).round(3) * np.ones(m)
        factors = rng.uniform(0.3, 1.8, (n, width)).round(2) * np.ones(m)
        curves = [
            {"index": index},
            {"index": index, "floor": 0.6},
            {"factors": factors if rising else -np.sort(-factors, axis=0)},
        ]
        return curves[draw(st.integers(0, len(curves) - 1))]

    data = {"processing": times((n, m), longest)}
    if n > 1 and draw(st.sampled_from([False, False, False, True])):
        data["processing"][-1] = data["processing"][0]
    if "learning" in supports.features and draw(st.sampled_from([False, True, True, True])):
        data["learning"] = curve(has("rising_factors"), has("machine_curves"))
    if has("releases"):
        data["release"] = times(n, max(1, horizon // 2))
    if has("weights"):
        data["weight"] = rng.integers(0, 6, n)
    if has("setups"):
        data["setup"] = times((m, n, n), max(1, longest // 2))
        if has("setup_learning"):
            data["setup_learning"] = curve(rising=True, per_machine=True)
    data["no_wait"] = NO_WAIT in supports.requirements or has("no_wait")
    data |= _newer_keys(draw, rng, has, data, longest * scale)

    allowed = [name for name in CRITERIA if name in supports.features]
    count = min(len(allowed), draw(st.sampled_from([1, 1, 1, 2, 3])))
    count = 1 if "one criterion" in required else count
    names = draw(st.permutations(allowed))[:count]
    coefficients = st.sampled_from([1.0, 0.25, 2.0] if count > 1 else [1.0])
    data["objective"] = {name: draw(coefficients) for name in names}
    if DUE_DATES in supports.requirements or any(CRITERIA[c].needs_due_dates for c in names):
        data["due"] = rng.integers(-horizon // 5, horizon + 1, n) * scale

    instance = ls.Instance(**data)
    if "tardy_jobs" in names and draw(st.booleans()):  # due dates that one sequence just meets
        ties = ls.evaluate(instance, _repaired(instance, rng.permutation(n))).completion
        instance = instance.replace(due=np.where(rng.random(n) < 0.6, ties, instance.due))
    assert supports.covers(instance), supports.needs(instance)
    note(instance.to_dict())
    return instance


@st.composite
def instances_with_sequence(draw, **keywords):
    """Pairs of an instance, drawn as `instances` does, and any sequence of its jobs."""
    instance = draw(instances(**keywords))
    return instance, _repaired(instance, draw(st.permutations(range(instance.num_jobs))))


# Each with the range of its parameter a. u is the longest time.
LAWS_OF_EXPERIENCE = [
    ("(1 + 5 * S / u) ** a", -0.5, 0.2),
    ("max((1 + 2 * S / u) ** a, 0.6) * r ** -0.1", -0.5, 0),
    ("max(0, 1 - a * S / max(P, u / 100))", 0.5, 2),
    ("0.4 + a * (2 * S / (P + u) - 1) ** 2", 0.2, 1.5),
    ("min(1, (S / u) ** a) * exp(-sqrt(S / u) / 9) + log(r) / 9", -0.4, -0.05),
]


def _newer_keys(draw, rng, has, data, longest):
    """The keys past `CORE` that `has` asks for, to go with `data`."""
    (n, m), keys = data["processing"].shape, {}
    per_job, by_experience = has("job_factors"), has("experience")
    if per_job and by_experience and has("pieces"):
        curve = {"index": rng.uniform(-0.5, 0.1, m), "floor": 0.4, "prior": 1.5, "scale": 1.2}
        keys["learning"] = curve | {"basis": "pieces"}
        keys["quantity"] = rng.integers(1, draw(st.sampled_from([4, 60, 10**6])), n)
    elif per_job or by_experience:
        laws = LAWS_OF_EXPERIENCE if by_experience else [("r ** a", -0.6, 0.2)]
        formula, low, high = draw(st.sampled_from(laws))
        a = {"per_operation": rng.uniform(low, high, (n, m))} if per_job else rng.uniform(low, high)
        keys["learning"] = {"formula": formula, "parameters": {"a": a, "u": longest}}
    if not (data["no_wait"] and m > 1) and has("deterioration"):
        most = draw(st.sampled_from([0.05, 0.3]))
        keys["deterioration"] = {"slope": {"per_operation": rng.uniform(0, most, (n, m))}}
    if has("skips"):
        visits = rng.random((n, m)) > 0.3
        visits[np.arange(n), rng.integers(m, size=n)] = True
        keys["processing"] = with_skips(data["processing"], visits)
    if "setup" in data and has("changeovers"):
        count = min(n, 3)
        families, start = [*"ABC"][:count], draw(st.sampled_from([None, "A"]))
        times = data["setup"][:, :count, :count]
        keys["changeover"] = {"families": families, "times": times, "start": start}
        keys |= {"setup": None, "family": rng.choice(families, n).tolist()}
    if has("availability"):
        keys["available"] = rng.integers(0, 4, m) * longest / 2
    order = [str(job + 1) for job in rng.permutation(n)]
    if has("precedence"):
        pairs = np.sort(rng.integers(n, size=(1 + n // 2, 2)))
        keys["precedence"] = [[order[a], order[b]] for a, b in pairs if a != b]
    return keys | ({"first": order[: rng.integers(1, 3)]} if has("first") else {})


def _repaired(instance, order):
    return precedence_of(instance).repaired(order)


def _sizes(least, most):
    return st.sampled_from(range(least, most + 1))


FAR_DATES = ("none", "all", "releases", "some", "available", "due")
HEAVY_WEIGHTS = ("none", "one", "one late", "spread", "light")


def at_extreme_scale(instance, rng, dates, weights):
    """`instance` with dates of up to 2e9, and weights from 1e-6 to 1e12, of the two kinds named."""
    n, m = instance.processing.shape
    offset = rng.choice([1e6, 1.8e9, 2e9 - 1e4 * rng.random()])
    due = None if instance.due is None else instance.due.copy()
    weight, release, available = instance.weight.copy(), instance.release, instance.available
    heavy = rng.integers(n)
    if weights in ("one", "one late"):
        weight = weight * rng.choice([1, 0.3, 1e-6])
        weight[heavy] = rng.choice([1e4, 1e6, 1e9, 1e12])
    if weights in ("one", "one late") and due is not None:
        own_work = instance.processing[heavy].sum()
        due[heavy] = release[heavy] + own_work * (0.2 if weights == "one late" else 2.5)
    if weights == "spread":
        weight = 10 ** rng.uniform(-6, 12, n)
    if weights == "light":
        weight = weight * 1e-6
    moved = offset * (rng.random(n) < 0.5 if dates == "some" else np.ones(n))
    if dates in ("all", "releases", "some"):
        release = release + moved
    if dates in ("all", "available"):
        available = available + offset * np.append(1, rng.random(m - 1) < 0.8)
    if dates in ("all", "some", "available", "due") and due is not None:
        due = due + moved
    return instance.replace(weight=weight, release=release, available=available, due=due)


@st.composite
def extreme_instances(draw, supports, **sizes):
    """Instances as `instances` draws them, with far dates, or weights of very different sizes."""
    instance, rng = draw(instances(supports, **sizes)), np.random.default_rng(draw(SEEDS))
    kinds = draw(st.sampled_from(FAR_DATES)), draw(st.sampled_from(HEAVY_WEIGHTS))
    instance = at_extreme_scale(instance, rng, *kinds)
    assume(supports.covers(instance))
    note(instance.to_dict())
    return instance
