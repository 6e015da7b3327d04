"""The commands that check methods and algorithms, or run a study of them."""
