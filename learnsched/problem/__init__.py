"""The problem alone: instances, criteria, features, the plain evaluator, and results."""

__all__: list[str] = []
