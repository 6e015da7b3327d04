"""A study's report: its tables, tests and plots, and the page that holds them."""
