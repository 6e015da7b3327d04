"""The problem itself: instances, the plain evaluator, results, and what every method is given."""

__all__: list[str] = []
