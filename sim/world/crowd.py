"""The other cars at a station as they would fare without ours: first come, first served.

Time is cut into long windows, and each is simulated only when asked about, after a warm-up on the
same arrivals as the window before. Two such runs become one as soon as both have drained or met
an outage, so the cost of a question does not grow with its time.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from heapq import heapreplace
from typing import NamedTuple

from plant.units import HOUR
from scenarios.timestamps import DAY_S
from sim.world.arrivals import Arrivals
from sim.world.history import StationHistory
from sim.world.memo import Memo
from sim.world.spells import Downtime

LEAST_WINDOW_S = 12 * HOUR
LONGEST_WARM_UP_S = 60 * DAY_S
# The first window starts this much before departure, where late feeds look.
LEAD_S = 1 * HOUR


class Visitor(NamedTuple):
    """`start_s` is when a plug is free for it, which may be after it has left."""

    arrival_s: float
    stay_s: float
    start_s: float
    leave_s: float


@dataclass(frozen=True)
class _Window:
    """`cars` holds the fields of each `Visitor` in order of arrival; `leave_s` is sorted.

    `free_s` is when a plug is free for a car that comes just after each.
    """

    cars: list[tuple[float, float, float, float]]
    arrival_s: list[float]
    leave_s: list[float]
    free_s: list[float]


class Crowd:
    def __init__(
        self, arrivals: Arrivals, downtime: Downtime, plugs: int, history: StationHistory
    ) -> None:
        self.arrivals, self.patience_s = arrivals, history.patience_s
        self._downtime, self._plugs = downtime, plugs
        self._warm_up_s = _warm_up_s(history, plugs)
        self._window_s = max(LEAST_WINDOW_S, self._warm_up_s / 4)
        self._windows: Memo[_Window] = Memo(8)

    def count(self, time_s: float) -> int:
        """The cars that are there, charging or waiting."""
        window, come = self._until(time_s)
        return come - bisect_right(window.leave_s, time_s)

    def free_s(self, time_s: float) -> float:
        """When the cars that are there leave a plug free, by finishing or at a failure."""
        window, come = self._until(time_s)
        return max(window.free_s[come - 1], time_s) if come else time_s

    def present(self, time_s: float) -> list[Visitor]:
        window, come = self._until(time_s)
        return [car for car in map(Visitor._make, window.cars[:come]) if car.leave_s > time_s]

    def _until(self, time_s: float) -> tuple[_Window, int]:
        window = self._windows.get(self._simulate, math.floor((time_s + LEAD_S) / self._window_s))
        return window, bisect_right(window.arrival_s, time_s)

    def _simulate(self, index: int) -> _Window:
        opens_s = index * self._window_s - LEAD_S
        times, stays = self.arrivals.between(opens_s - self._warm_up_s, opens_s + self._window_s)
        cars, free_s, plugs_free_s = [], [], [-math.inf]
        working_s = failure_s = -math.inf
        for arrival_s, stay_s in zip(times.tolist(), stays.tolist(), strict=True):
            if arrival_s >= failure_s:
                working_s = self._downtime.next_working_s(arrival_s)
                failure_s = self._downtime.next_failure_s(working_s)
                plugs_free_s = [-math.inf] * self._plugs
            if arrival_s < working_s:
                continue
            start_s = plugs_free_s[0] if plugs_free_s[0] > arrival_s else arrival_s
            leave_s = arrival_s + self.patience_s
            if start_s <= leave_s:
                leave_s = start_s + stay_s
                heapreplace(plugs_free_s, leave_s)
            if leave_s > opens_s or plugs_free_s[0] > opens_s:
                cars.append((arrival_s, stay_s, start_s, min(leave_s, failure_s)))
                free_s.append(min(plugs_free_s[0], failure_s))
        return _Window(cars, [car[0] for car in cars], sorted(car[3] for car in cars), free_s)


def _warm_up_s(history: StationHistory, plugs: int) -> float:
    """Several times what a queue takes to forget its start (the relaxation time of M/G/c)."""
    variance_s = history.stay_s * (1 + history.stay_cv**2) / plugs
    # The wait diffuses between 0 and the drivers' patience, whatever the load.
    memory_s = history.patience_s + history.patience_s**2 / (4 * variance_s)
    if history.utilisation < 1:
        memory_s = min(memory_s, variance_s / 2 / (1 - math.sqrt(history.utilisation)) ** 2)
    return min(10 * history.stay_s * max(history.stay_cv**2, 1) + 6 * memory_s, LONGEST_WARM_UP_S)
