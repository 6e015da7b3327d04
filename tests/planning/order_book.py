"""A small order book with all of its keys, and one learner among five stations."""

import learnsched as ls

_PER_PIECE = {
    "pump": [0.5, 0.9, 2.2, 1.2, 0.4],
    "valve": [0.3, 0.5, 1.1, 0.8, 0.3],
    "bracket": [0.2, None, 0.7, None, 0.2],
}
_FAMILY = ["pump", "valve", "bracket", "pump", "bracket", "valve"]
_QUANTITY = [60, 100, 40, 20, 150, 30]

ORDER_BOOK = ls.Instance(
    [[x and x * q for x in _PER_PIECE[f]] for f, q in zip(_FAMILY, _QUANTITY, strict=True)],
    jobs=[*"ABCDEF"],
    quantity=_QUANTITY,
    family=_FAMILY,
    changeover={"families": [*_PER_PIECE], "times": [[0, 25, 15], [20, 0, 20], [25, 15, 0]]},
    learning={
        "rate": [1, 1, 0.85, 1, 1],
        "scale": [1, 1.1, 1.4, 1, 1],
        "prior": [0, 0, 20, 0, 0],
        "floor": 0.4,
        "basis": "pieces",
    },
    calendar={"start": "2027-01-11T06:00", "shifts": ["06:00-14:00"]},
    due=[f"2027-01-{day}" for day in (11, 12, 11, 11, 12, 12)],
    precedence=[["E", "B"]],
    first=["C"],
    available=[0, 0, 30, 0, 0],
    objective="total_tardiness",
)
