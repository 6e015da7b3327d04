"""The manual's definitions, followed word for word in plain Python on an instance file's data.

It shares nothing with the package: Python parses the formulas, pieces are counted one by one, and
the calendar is walked minute by minute.
"""

import ast
import math
from datetime import datetime, timedelta
from functools import cache


def _divide(x, y):
    return x / y if y else x * math.inf


def _power(x, y):
    try:
        return math.pow(x, y)
    except OverflowError:
        return -math.inf if x < 0 and y % 2 == 1 else math.inf
    except ValueError:
        return math.inf if x == 0 else math.nan


def _or_undefined(function):
    return lambda *values: math.nan if any(map(math.isnan, values)) else function(values)


_OPERATORS = {
    ast.Add: lambda x, y: x + y,
    ast.Sub: lambda x, y: x - y,
    ast.Mult: lambda x, y: x * y,
    ast.Div: _divide,
    ast.Pow: _power,
}
_FUNCTIONS = {
    "min": _or_undefined(min),
    "max": _or_undefined(max),
    "exp": lambda x: math.inf if x > 709.782712893384 else math.exp(x),
    "log": lambda x: math.log(x) if x > 0 else -math.inf if x == 0 else math.nan,
    "sqrt": lambda x: math.sqrt(x) if x >= 0 else math.nan,
}


@cache
def _tree(text):
    return ast.parse(text.replace("^", "**").strip(), mode="eval").body


def value(text, names):
    """A formula's value: infinite past a pole, and NaN where it is undefined."""

    def walk(node):
        match node:
            case ast.Constant():
                return float(node.value)
            case ast.Name():
                return float(names[node.id])
            case ast.UnaryOp():
                return walk(node.operand) * (-1 if isinstance(node.op, ast.USub) else 1)
            case ast.BinOp():
                return _OPERATORS[type(node.op)](walk(node.left), walk(node.right))
        return _FUNCTIONS[node.func.id](*map(walk, node.args))

    return walk(_tree(text))


def random_formula(rng, leaves, depth):
    """Text that parses, of the names and numbers in `leaves`."""
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(leaves)
    x, y = (random_formula(rng, leaves, depth - 1) for _ in range(2))
    operator = rng.choice(["+", "-", "*", "/", "**", "^"])
    binary = [f"{x} {operator} {y}", f"({x}){operator}({y})", f"({x} {operator} {y})"]
    calls = [f"min({x}, {y})", f"max({x}, {y})", f"exp({x})", f"log({x})", f"sqrt({x})"]
    return rng.choice([*binary, *binary, *calls, f"-{x}"])


def _on(machine, setting):
    return setting[machine] if isinstance(setting, list) else setting


def _of(job, machine, parameter):
    match parameter:
        case {"per_job": values}:
            return values[job]
        case {"per_machine": values}:
            return values[machine]
        case {"per_operation": values}:
            return values[job][machine]
    return parameter


def factor(data, job, machine, earlier, key="learning"):
    """The factor of a job on a machine, after the `earlier` jobs."""
    curve = data.get(key)
    if curve is None:
        return 1.0
    times = [row[machine] for row in data["processing"]]
    visitors = [j for j, time in enumerate(times) if time is not None]
    earlier = [j for j in earlier if j in visitors]
    r, scale = len(earlier) + 1, _on(machine, curve.get("scale", 1))
    if "factors" in curve:
        return scale * _on(machine, curve["factors"][r - 1])
    if "formula" in curve:

        def names(j):
            own = curve.get("parameters", {}).items()
            return {"p": times[j]} | {name: _of(j, machine, x) for name, x in own}

        def experience(jobs):
            return math.fsum(value(curve.get("experience", "p"), names(j)) for j in jobs)

        totals = {"r": r, "n": len(visitors), "S": experience(earlier), "P": experience(visitors)}
        return scale * value(curve["formula"], names(job) | totals)
    if "rate" in curve:
        index = math.log2(_on(machine, curve["rate"]))
    else:
        index = _on(machine, curve["index"])
    units = [r]
    if curve.get("basis") == "pieces" and "quantity" in data:
        done = sum(data["quantity"][j] for j in earlier)
        units = range(done + 1, done + data["quantity"][job] + 1)
    floor, prior = (_on(machine, curve.get(name, 0)) for name in ("floor", "prior"))
    return scale * sum(max((u + prior) ** index, floor) for u in units) / len(units)


def _setup(data, job, machine, previous):
    if "setup" in data:
        return data["setup"][machine][job if previous is None else previous][job]
    if "changeover" not in data:
        return 0
    families, times = data["changeover"]["families"], data["changeover"]["times"]
    matrix = times[machine] if isinstance(times[0][0], list) else times
    start = _on(machine, data["changeover"].get("start"))
    origin = start if previous is None else data["family"][previous]
    if origin is None:
        return 0
    return matrix[families.index(origin)][families.index(data["family"][job])]


def timetable(data, sequence):
    """For each real operation (job, machine): its setup's start and end, and its own."""
    m = len(data["processing"][0])
    free, last, times = list(data.get("available", [0] * m)), [None] * m, {}
    deterioration = data.get("deterioration", {})
    for position, job in enumerate(sequence):
        earlier, p = sequence[:position], data["processing"][job]
        route = [k for k in range(m) if p[k] is not None]
        factors = {k: factor(data, job, k, earlier) for k in route}
        ready = {
            k: free[k]
            + _setup(data, job, k, last[k]) * factor(data, job, k, earlier, "setup_learning")
            for k in route
        }
        time = data["release"][job] if "release" in data else 0
        if data.get("no_wait"):
            lead = {k: sum(p[i] * factors[i] for i in route if i < k) for k in route}
            time = max(time, *(ready[k] - lead[k] for k in route))
        for k in route:
            start = max(time, ready[k])
            slope, relative = (_of(job, k, deterioration.get(x, 0)) for x in ("slope", "relative"))
            time = start + (p[k] * (1 + relative * start) + slope * start) * factors[k]
            times[job, k] = free[k], ready[k], start, time
            free[k], last[k] = time, job
    return times


def criteria(data, times):
    """The six criteria of a `timetable`."""
    ends = {job: end for (job, _), (*_, end) in times.items()}
    due, weight = data["due"], data.get("weight", [1] * len(data["due"]))
    lateness = max(end - due[j] for j, end in ends.items())
    work = sum(time or 0 for row in data["processing"] for time in row)
    grace = [1e-9 * min(abs(date), work) + 16 * math.ulp(date) for date in due]
    return {
        "makespan": max(ends.values()),
        "total_completion": sum(weight[j] * end for j, end in ends.items()),
        "total_tardiness": sum(weight[j] * max(0, end - due[j]) for j, end in ends.items()),
        "max_lateness": lateness,
        "max_tardiness": max(0, lateness),
        "tardy_jobs": sum(weight[j] for j, end in ends.items() if end > due[j] + grace[j]),
    }


def working_minutes(calendar, day):
    """The beginning of each minute that is worked in the shifts of a day."""
    names = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    is_holiday = day.isoformat() in calendar.get("holidays", [])
    if is_holiday or names[day.weekday()] not in calendar.get("days", names):
        return []
    minutes = []
    for shift in calendar.get("shifts", ["00:00-24:00"]):
        minute = datetime.fromisoformat(f"{day}T{shift[:5]}")
        end = int(shift[6:8]) % 24, int(shift[9:])
        while True:
            minutes.append(minute)
            minute += timedelta(minutes=1)
            if (minute.hour, minute.minute) == end:
                break
    return sorted(minutes)
