"""A small made-up order book, whose dates can be checked by hand."""

import learnsched as ls
from learnsched.io.plans.summary import given_result

# Four hours a day, with a break. It starts on a Friday.
CALENDAR = {
    "start": "2027-01-08T08:00",
    "shifts": ["08:00-10:00", "10:30-12:30"],
    "days": ["Mon", "Tue", "Wed", "Thu", "Fri"],
}


def order_book(copies=1, **changes):
    """Four orders, or several times those four."""
    keys = {
        "name": "week 2",
        "jobs": [f"WO-{101 + j}" for j in range(4 * copies)],
        "machines": ["cut", "weld", "pack"],
        "family": ["pump", "pump", "valve", "valve"] * copies,
        "quantity": [10, 20, 5, 8] * copies,
        "labels": {"Customer": ["Ada", "Bo", "Cy", "Di"] * copies},
        "due": ["2027-01-08", "2027-01-08T12:00", "2027-01-11", "2027-01-08"] * copies,
        "changeover": {"families": ["pump", "valve"], "times": [[0, 15], [20, 0]]},
        "calendar": CALENDAR,
        "objective": "total_tardiness",
    }
    times = [[30, 90, 10], [60, 100 + 1 / 3, 20], [45, None, 15], [None, 40, 10]]
    return ls.Instance(times * copies, **keys | changes)


def as_listed(instance):
    """The result of taking the jobs in the order listed."""
    return given_result(ls.evaluate(instance, range(instance.num_jobs)))
