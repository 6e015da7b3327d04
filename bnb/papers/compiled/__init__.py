"""The compiled depth-first search that the four papers share, with their rules and bounds."""
