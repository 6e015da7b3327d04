"""An instance in plain words, for the terminal, a page or a workbook."""

from learnsched.display import count, listing
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.instance import Instance
from learnsched.problem.learning import Learning

Facts = list[tuple[str, str]]  # Pairs of a label and a text.


def instance_facts(instance: Instance) -> Facts:
    """An instance's jobs, machines, features, curves and objective."""
    features = {
        "release times": instance.release.any(),
        "due dates": instance.due is not None,
        "weights": (instance.weight != 1).any(),
        "setups": instance.setup is not None,
        "no waiting between machines": instance.no_wait,
    }
    facts = [
        ("Jobs", f"{instance.num_jobs}: {listing(instance.jobs)}"),
        ("Machines", f"{instance.num_machines}: {listing(instance.machines, 60)}"),
        ("With", ", ".join(name for name, present in features.items() if present)),
        ("Learning", _curve(instance.learning)),
    ]
    if instance.setup is not None:
        facts[-1] = ("Learning", f"{facts[-1][1]}; on setups, {_curve(instance.setup_learning)}")
    goal = str(instance.objective)
    uses_due = any(CRITERIA[name].needs_due_dates for name in instance.objective.to_dict())
    if instance.due is not None and not uses_due:
        goal += " (the due dates play no part in it)"
    return [fact for fact in [*facts, ("Minimise", goal)] if fact[1]]


def sequence_text(instance: Instance, sequence: list[int]) -> str:
    """The names of the jobs of `sequence`, joined by commas."""
    return ", ".join(instance.jobs[job] for job in sequence)


def _curve(curve: Learning | None) -> str:
    if curve is None:
        return "none"
    if curve.factors is not None:
        return f"a table of factors for {count(len(curve.factors), 'position')}"
    parts = []
    for key, value in curve.to_dict().items():
        values = value if isinstance(value, list) else [value]
        words = [f"{100 * x:.6g}%" if key == "rate" else f"{x:.6g}" for x in values]
        parts.append(f"{key} {listing(words, 20)}")
    return ", ".join(parts)
