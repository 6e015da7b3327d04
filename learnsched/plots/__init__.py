"""Pictures. Each plot takes and returns matplotlib axes, and imports matplotlib when called."""

from learnsched.plots.convergence import progress
from learnsched.plots.curves import learning_curves
from learnsched.plots.figures import save
from learnsched.plots.gantt_chart import gantt

__all__ = ["gantt", "learning_curves", "progress", "save"]
