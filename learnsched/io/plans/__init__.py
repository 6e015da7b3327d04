"""A result as a plan to hand over: its summary, its tables, and reading its order back."""
