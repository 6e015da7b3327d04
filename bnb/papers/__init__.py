"""The branch-and-bounds of the papers, as published."""
