"""Cross-checks of methods, checks of your own algorithm, and studies."""
