"""Constructive rules, local search and metaheuristics."""
