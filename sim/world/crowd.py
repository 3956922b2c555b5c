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

LEAST_WINDOW_S = 16 * HOUR
LONGEST_WARM_UP_S = 60 * DAY_S
# The first window starts this much before departure, where late feeds look.
LEAD_S = 2 * HOUR


class Visitor(NamedTuple):
    """`start_s` is when a plug is free for it, which may be after it has left."""

    arrival_s: float
    stay_s: float
    start_s: float
    leave_s: float


@dataclass(frozen=True)
class _Window:
    """Per car in order of arrival; `free_s` is when a plug is free for one that came just after."""

    arrival_s: list[float]
    stay_s: list[float]
    start_s: list[float]
    leave_s: list[float]
    free_s: list[float]
    leaves_in_order_s: list[float]


class Crowd:
    def __init__(
        self, arrivals: Arrivals, downtime: Downtime, plugs: int, history: StationHistory
    ) -> None:
        self.arrivals, self.patience_s = arrivals, history.patience_s
        self._downtime, self._plugs = downtime, plugs
        self._warm_up_s = _warm_up_s(history, plugs)
        self._window_s = max(LEAST_WINDOW_S, self._warm_up_s)
        self._windows: Memo[_Window] = Memo(8)

    def count(self, time_s: float) -> int:
        """The cars that are there, charging or waiting."""
        window, come = self._until(time_s)
        return come - bisect_right(window.leaves_in_order_s, time_s)

    def free_s(self, time_s: float) -> float:
        """When the cars that are there leave a plug free, by finishing or at a failure."""
        window, come = self._until(time_s)
        return max(window.free_s[come - 1], time_s) if come else time_s

    def present(self, time_s: float) -> list[Visitor]:
        window, come = self._until(time_s)
        cars = zip(
            window.arrival_s[:come], window.stay_s, window.start_s, window.leave_s, strict=False
        )
        return [Visitor(*car) for car in cars if car[3] > time_s]

    def _until(self, time_s: float) -> tuple[_Window, int]:
        window = self._windows.get(self._simulate, math.floor((time_s + LEAD_S) / self._window_s))
        return window, bisect_right(window.arrival_s, time_s)

    def _simulate(self, index: int) -> _Window:
        opens_s = index * self._window_s - LEAD_S
        times, stays = self.arrivals.between(opens_s - self._warm_up_s, opens_s + self._window_s)
        window = _Window([], [], [], [], [], [])
        working_s = failure_s = -math.inf
        free_s: list[float] = []
        for arrival_s, stay_s in zip(times.tolist(), stays.tolist(), strict=True):
            if arrival_s >= failure_s:
                working_s = self._downtime.next_working_s(arrival_s)
                failure_s = self._downtime.next_failure_s(working_s)
                free_s = [-math.inf] * self._plugs
            if arrival_s < working_s:
                continue
            start_s, leave_s = max(arrival_s, free_s[0]), arrival_s + self.patience_s
            if start_s <= leave_s:
                leave_s = start_s + stay_s
                heapreplace(free_s, leave_s)
            window.arrival_s.append(arrival_s)
            window.stay_s.append(stay_s)
            window.start_s.append(start_s)
            window.leave_s.append(min(leave_s, failure_s))
            window.free_s.append(min(free_s[0], failure_s))
        window.leaves_in_order_s.extend(sorted(window.leave_s))
        return window


def _warm_up_s(history: StationHistory, plugs: int) -> float:
    """Several times what a queue takes to forget its start (the relaxation time of M/G/c)."""
    variance_s = history.stay_s * (1 + history.stay_cv**2) / plugs
    # The wait diffuses between 0 and the drivers' patience, whatever the load.
    memory_s = history.patience_s + history.patience_s**2 / (4 * variance_s)
    if history.utilisation < 1:
        memory_s = min(memory_s, variance_s / 2 / (1 - math.sqrt(history.utilisation)) ** 2)
    return min(10 * history.stay_s * max(history.stay_cv**2, 1) + 6 * memory_s, LONGEST_WARM_UP_S)
