"""Sizes and limits of the pictures. All were set by eye, on plans of 8, 25 and 100 jobs."""

# Past this many marks a chart has no names, and is a bitmap that keeps its file small.
MOST_DRAWN_SINGLY = 4000
# Past this many jobs, a line each for releases and due dates would take more room than the bars.
MOST_NAMED_DATES = 20
# The most late jobs that one strip names. Each takes a line.
MOST_NAMED_LATE = 30
# A chart in a file is cut into strips of about this many jobs, which leaves room for their names.
JOBS_PER_STRIP = 34
# A plan that needs more strips is drawn in one, as an overview: nobody reads it bar by bar.
MOST_STRIPS = 10
STRIP_WIDTH = 13.0  # Inches: legible on a screen, and on a sheet of paper laid sideways.
ROW_HEIGHT = 0.68  # Inches for a machine.
LINE_HEIGHT = 0.2  # Rows for a line of small text.
# The room on the date axis, in points, for one letter of a day's label, for an hour's label, and
# between two breaks.
LETTER_ROOM, HOUR_ROOM, BREAK_ROOM = 6.2, 36, 5
# The band around a learning curve needs a number for each place, job and machine. Past this many
# numbers the band is left out.
MOST_CURVE_LIMITS = 2_000_000
