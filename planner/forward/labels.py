"""A label is one way to get somewhere: its state, its cost so far, and how it came.

Labels of one stage fall into bins of SoC, temperature and stops made. Each bin keeps the label with
the least score, which is its cost plus the backward program's cost-to-go, less what its warmth is
worth.

With a clock, that cost-to-go may count on a plug that is taken, and so misprice energy. Within a
bin it would then favour the wrong speed on every leg. So the labels that have driven flat out since
their last stop, and those that have saved all that the corridor allows, have bins of their own.
"""

from typing import NamedTuple

import numpy as np
from numba import from_dtype
from numpy.typing import NDArray

from planner.compiled import inner
from planner.dp.piecewise import SNAP
from plant.units import Floats

Records = NDArray[np.void]


def _floats(names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.float64) for name in names.split()])


LABEL = _floats(
    # `left_s` is when it left a plug or ferry; `strayed` is 1 off the stops of the plan in force.
    "soc time_s temp_c cost score left_s stops strayed pace parent bin warmth "
    # Its stop in this stage, if `departure` is not -1. `lost_soc` is what the temperature cost on
    # the way in, `preheat_soc` included, and `slowdown` what it cost in power at the end.
    "departure arrival_soc wait_s charge_s drained_soc preheat_soc lost_soc slowdown "
    # Its warming before and at the end; the time that a kelvin more would save, and what stays.
    "preheated_k rate_k_per_s saved_s kept_k "
    # Its leg: the point of the leg's curve, and the SoC and the time beyond that.
    "energy more_soc refused_soc late_s"
)
LABELS = from_dtype(LABEL)[::1]

STAGE = _floats(
    # `warmth` is what a kelvin is worth on its leg, and `carried` is 1 on a ferry.
    "warmth carried start_m end_m rest_s assumed_soc halt_mps "
    # Its site, if `station_w` is above 0. `cost` is that of a stop beyond its time and its energy.
    "station_w required kept approach onward moving_s overhead_s wait_s break_s longest_s "
    "cost soc_cost most_soc"
)
STAGES = from_dtype(STAGE)[::1]

# Each stage has these functions, as consecutive columns of one table of x and y.
FLOOR, CURVE, TIMES, ARRIVING, ONWARD, STOPPING, TURNING_OFF, PLUGGED, POWER = range(9)
FUNCTIONS = 9

# A label's `pace`: how it has driven since it left a plug.
UNSET, FLAT_OUT, THRIFTY, MIXED = range(4)

_TEMPERATURE_BINS = 64


class Search(NamedTuple):
    """How finely to search, and what holds at every stage."""

    soc_step: float
    kelvin_step: float
    margin: float  # a label whose score is this far above the best is dropped
    other_speeds: float  # 1 to try each leg flat out and slowly too, beside what seems best
    paces: float  # 1 to keep each `pace` apart
    stray_cost: float  # of leaving the stops of the plan in force
    most_stops: float
    least_soc: float
    slack_soc: float  # by which the reserve and the arrival SoC may be missed, at a mild price
    energy_cost: float
    drag_n_per_mps2: float
    start_s: float


@inner
def bins(search: Search) -> int:
    """For each pace."""
    stops = int(search.most_stops) + 1 if search.most_stops < np.inf else 1
    return 2 * stops * _TEMPERATURE_BINS * (int(1 / search.soc_step) + 2)


@inner
def bin_of(search: Search, label: np.void) -> int:
    temp_c = label["temp_c"]
    # Between these two the battery charges at its best, so a kelvin counts for less.
    kelvin = temp_c - 0.7 * min(max(temp_c - 22, 0.0), 16.0) + 25
    index = int(label["stops"]) if search.most_stops < np.inf else 0
    index = 2 * index + int(label["strayed"])
    index *= _TEMPERATURE_BINS
    index += min(max(int(kelvin / search.kelvin_step), 0), _TEMPERATURE_BINS - 1)
    place = int(min(max(label["soc"], 0.0), 1.0) / search.soc_step + 1e-6)
    return int(label["pace"]) * bins(search) + index * (int(1 / search.soc_step) + 2) + place


@inner
def admit(
    search: Search, label: np.void, pool: Records, count: int, slots: NDArray[np.int32]
) -> int:
    """Put a copy of the label into its bin, if it is the best there. Gives the pool's new count."""
    if label["score"] < np.inf:
        label["bin"] = at = bin_of(search, label)
        if slots[at] < 0 and count < len(pool):
            slots[at] = count
            pool[count] = label
            return count + 1
        if slots[at] >= 0:
            other = pool[slots[at]]
            warmer = label["warmth"] * (label["temp_c"] - other["temp_c"])
            if label["score"] - warmer < other["score"] - 1e-6:
                pool[slots[at]] = label
    return count


@inner
def after(table: Floats, first: int, end: int, x: float) -> int:
    """The first of these columns whose x is above the given one."""
    while first < end:
        middle = (first + end) // 2
        first, end = (middle + 1, end) if table[0, middle] <= x else (first, middle)
    return first


@inner
def on(table: Floats, first: int, end: int, upcoming: int, x: float) -> float:
    """A function of planner/dp/piecewise.py, at an x that lies before the column `upcoming`."""
    if upcoming == first:
        return np.inf
    x0, y0 = table[0, upcoming - 1], table[1, upcoming - 1]
    if upcoming == end:
        return float(y0)
    return float(y0 + (table[1, upcoming] - y0) * max(x - x0, 0.0) / (table[0, upcoming] - x0))


@inner
def at(table: Floats, first: int, end: int, x: float) -> float:
    return on(table, first, end, after(table, first, end, x + SNAP), x)


@inner
def penalty(search: Search, table: Floats, first: int, end: int, soc: float) -> float:
    """Of a floor, whose columns are levels and prices."""
    total = 0.0 if soc >= search.least_soc - SNAP else np.inf
    for i in range(first, end):
        short = max(table[0, i] - soc, 0.0)
        # The cost-to-go aims at a level only as well as it knows the temperature.
        slack = min(short, search.slack_soc) if table[1, i] < 1e6 else 0.0
        total += table[1, i] * (short - slack) + min(table[1, i], 2e4) * slack
    return total
