"""Iterative beam search: passes of growing width, each guided by the best schedule so far."""
