"""What each column of a table holds, and the reading of the columns that are no machines.

`headings` judges a column by its heading, `kinds` by the form of its cells too, and `inference` by
its values. `roles` combines these three into one decision.
"""
