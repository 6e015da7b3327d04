"""Dominance: the rules that drop a node because another node is at least as good."""
