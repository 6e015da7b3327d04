"""Text as people and programs write it: its encoding, its code page, and its dates."""
