"""The default method, `auto`, which combines enumeration, branch-and-bound and the heuristics."""
