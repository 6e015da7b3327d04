"""The tuning constants of the planning questions. All are set by hand."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TimeShares:
    """How the search of `assign` divides its time between proving and finding.

    Attributes
    ----------
    opening, longest_opening
        The root's bound gets the share `opening` of the time left, and then so does the first
        solve of the rule of thumb, up to `longest_opening` seconds. Higher values start the search
        from a better incumbent, but later.
    slice_share, slice_range
        A node's first attempt gets this share of the limit, within this range of seconds. Longer
        slices repeat less work, and shorter ones reach every node sooner.
    slice_growth
        Each further attempt at a node is this many times as long, since attempts start afresh.
    head_start
        The slices that the branch-and-bound has to itself on an easy instance, so that a proof
        within a few dozen nodes is not held up.
    local_search
        The local search's share of the time after the head start. A higher share finds good
        assignments sooner, and proves them later.
    closing
        Under an objective of due dates alone, the share of the limit that is kept for `auto` on
        the best assignment. A higher share gives a plan that ends sooner, and a shorter search.
    """

    opening: float = 0.2
    longest_opening: float = 10.0
    slice_share: float = 0.01
    slice_range: tuple[float, float] = (0.05, 1.0)
    slice_growth: int = 4
    head_start: int = 50
    local_search: float = 0.5
    closing: float = 0.1


SHARES = TimeShares()


@dataclass(frozen=True)
class Labels:
    """How the points of a trade-off are numbered. Lengths are in typographic points.

    Attributes
    ----------
    size, marker
        The size of the font, and the radius of a point's marker.
    distances, angles
        The places tried for a label: distances from the point to the label's edge, and angles in
        degrees from the line's outward normal. More places label more of a dense cluster's points,
        but give the reader more leader lines to follow.
    crowd
        Points nearer to each other than this get a leader line to their labels.
    longest_run
        Points that touch share a label over at most this length.
    """

    size: float = 9.0
    marker: float = 3.0
    distances: tuple[float, ...] = (4, 15, 28, 41)
    angles: tuple[float, ...] = (0, 180, 25, -25, 155, -155, 50, -50)
    crowd: float = 10.0
    longest_run: float = 20.0


LABELS = Labels()


@dataclass(frozen=True)
class Fitting:
    """How `fit` looks for a floor, and when it warns.

    Attributes
    ----------
    floor_significance, units_on_each_side
        The level of the F test for a floor, and the fewest unit numbers before and after its
        breakpoint. Stricter values miss more floors, and report fewer false ones. The breakpoint is
        chosen to fit the data, which favours a floor, so the level is below the usual 5 %.
    grid_size, lot_grid_size
        How many breakpoints are tried, for a log of units and for one of lots. More breakpoints
        cost time, and fewer make the intervals too short.
    few_observations
        A curve with fewer observations than this gets a warning.
    odd_scale
        A scale above this, or below its inverse, brings a warning.
    """

    floor_significance: float = 0.01
    units_on_each_side: int = 3
    grid_size: int = 500
    lot_grid_size: int = 100
    few_observations: int = 8
    odd_scale: float = 4.0


FIT = Fitting()
